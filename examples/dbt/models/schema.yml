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
