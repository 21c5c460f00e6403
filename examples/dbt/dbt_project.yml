name: groceries
profile: groceries
version: "1.0.0"

flags:
  send_anonymous_usage_stats: false

vars:
  min_support: 0.005
  min_confidence: 0.3

models:
  groceries:
    +materialized: table
