-- An ordinary table, whose cells are the items: which departments and brands go with which size of discount.
select * from duckfi_rules(
    '{{ ref("stg_line_totals") }}', 0.01, 0.5,
    items := ['department', 'brand', 'discount'], bins := {'discount': [0.01, 1]}, weight := 'lines', consequent := ['discount']
)
