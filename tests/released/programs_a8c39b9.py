"""Programs that a user of commit a8c39b9 could have written, beyond those of the release before it."""

PYTHON = [
    "rules('shop', k=4)",
    "rules('shop', k=3, order_by='lift')",
    "rules('shop', k=3, order_by='conviction', min_count=2, prune_redundant=True, max_consequent_len=1)",
    "rules('shop', 0.3, order_by='zhangs_metric')",
    "rules(itemsets('shop', 0.3, max_len=2), min_confidence=0.7)",
    "rules('patients', 0.05, 0.9, shape='attributes', consequent=['admitted'])",
    "rules('patients', k=2, shape='attributes', containing=['age', 'smoker=true'], bins={'age': [60]})",
    "itemsets('shop', min_count=4)",
    "itemsets('patients', 0.3, items=['age', 'smoker'], bins=3)",
    "itemsets('patients', 0.4, shape='attributes', basket='id', excluding=['age'])",
    "itemsets('dated', 0.4, weight='times')",
    "itemsets('lines', 0.5, basket='id', items='product', filter='week < 2')",
    "topk('dated', 2, group_by='day')",
    "topk('lines', 1, basket='id', items='product', group_by=['week', 'day % 2 = 0 AS even'])",
    "topk('till.csv', 2, basket='order_id', items='product', filter=\"price > 5 AND day >= '2024-02-01'\")",
    "topk('export.csv', 2, basket='order_id', items='product', filter=\"price = '$3.20' OR day LIKE '03/%'\")",
    "topk('export.csv', 2, basket='order_id', items='product', filter=\"replace(price, '$', '')::DOUBLE > 5\")",
    "topk('export.csv', 2, basket='order_id', items='product', filter=\"month(strptime(day, '%d/%m/%y')) = 2\")",
    "support('dated', [['tea'], ['bread', 'jam']], group_by='day', weight='times')",
    "diff('shop', 'id < 4', 0.3)",
    "diff('shop', split='id < 4', min_difference=0.4, min_ratio=2, prune_redundant=False, max_len=2)",
    "diff('lines', 'week = 0', k=2, basket='id', items='product', filter='week < 2', engine='sql')",
    "diff('patients', 'admitted', 0.5, shape='attributes').verify()",
    "recommend(rules('shop', k=5), 'carts', 1)",
    "profile('dated', weight='times', filter='times > 1')",
    "create_sample('patients', 'coded', size=50, shape='attributes', filter='age > 30')",
    "append_sample('coded', 'patients')",
    "[type(notes).__name__ for notes in (topk('shop', 1).notes, profile('shop').notes)]",
]
SQL = [
    "FROM duckfi_rules('shop', k := 3)",
    "FROM duckfi_rules('shop', k := 2, order_by := 'confidence', min_count := 3)",
    "FROM duckfi_itemsets('patients', 0.4, items := ['age', 'smoker'], bins := {'age': [40]})",
    "FROM duckfi_topk('dated', 1, group_by := 'day', weight := 'times', filter := 'times < 3')",
    "FROM duckfi_diff('shop', 'id < 4', 0.3)",
    "FROM duckfi_diff('lines', 'week = 0', 0.3, 2, 2, false, basket := 'id', items := 'product')",
    "FROM duckfi_notes() LIMIT 0",
]
COMMANDS = [
    "rules shop.csv -k 2 --format csv",
    "rules shop.csv -k 2 --order-by lift --min-count 3 --format json",
    "rules ship.csv --shape attributes --weight people --consequent survived --min-support 0.1 --format json",
    "itemsets till.csv --items product,price --shape attributes --bins price=10 --min-count 4 --format csv",
    "topk till.csv -k 1 --basket order_id --items product --group-by 'month(day) AS month' --format json",
    "diff till.csv --basket order_id --items product --split 'price > 5' --no-prune-redundant --format csv",
]
# The sizes in a plan are estimates, so only its columns are promised.
PLANS = {"python": "plan('shop', order_by='lift')", "sql": "FROM duckfi_plan('shop', min_count := 3)"}
MISTAKES = [
    "itemsets('shop')",
    "diff('shop', 'id < 0')",
    "diff('shop', 'id < 4', 0.01, epsilon=0.02)",
    "topk('shop', 1, filter='random() < 0.5')",
    "topk('shop', 1, filter='no_such_column > 0')",
    "topk('shop', 1, group_by='id', method='vc')",
    "topk('patients', 1, shape='attributes', bins=1)",
    "topk('dated', 1, weight='day')",
]
