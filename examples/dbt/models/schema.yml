version: 2

models:
  - name: stg_order_lines
    columns:
      - name: basket_id
        data_tests: [not_null]
  - name: baskets
    description: One row per basket, with its product types.
    columns:
      - name: basket_id
        data_tests: [unique, not_null]
  - name: strongest_pairs
    description: The 20 pairs of product types whose tie is the strongest, once basket size is allowed for.
    columns:
      - name: rank
        data_tests: [unique, not_null]
      - name: significant
        data_tests:
          - accepted_values:
              arguments:
                values: [true]
                quote: false
  - name: bundles
    description: The 20 strongest pairs of products from different categories, with their names and what they take in.
    columns:
      - name: value
        data_tests: [not_null]
  - name: bought_together
    description: Five product types to show beside each product type. Best sellers fill a short list.
    columns:
      - name: item
        data_tests: [not_null]
      - name: partner
        data_tests:
          - not_null
          - relationships:
              arguments:
                to: ref('stg_order_lines')
                field: product
  - name: top_itemsets
    description: The 25 most frequent itemsets, from a sample, each with an interval for its support.
    columns:
      - name: rank
        data_tests: [unique, not_null]
      - name: itemset
        data_tests: [unique, not_null]
  - name: rules
    description: Association rules between product types.
    columns:
      - name: antecedent
        data_tests: [not_null]
      - name: confidence
        data_tests: [not_null]
  - name: best_rules
    description: The 20 rules with the highest leverage. They need no threshold.
    columns:
      - name: leverage
        data_tests: [not_null]
  - name: pairs_by_month
    description: The five most frequent pairs of each month.
    columns:
      - name: month
        data_tests: [not_null]
  - name: summer_against_winter
    description: The itemsets whose support differs by a percentage point or more between summer and winter.
    columns:
      - name: itemset
        data_tests: [unique, not_null]
  - name: recommendations
    description: Up to three product types that each basket lacks.
    columns:
      - name: basket_id
        data_tests:
          - relationships:
              arguments:
                to: ref('baskets')
                field: basket_id
      - name: recommendation
        data_tests: [not_null]
