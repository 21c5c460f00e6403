"""The tasks that return a plain report, without a guarantee."""
