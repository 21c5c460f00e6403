-- An upper bound on the number of closed itemsets, as its base-10 logarithm, for `stats/profile` (Riondato and
-- Upfal 2015, Corollary 1).
-- ${by_item}: `stats/closed_by_item` of the distinct baskets. Repeating a basket does not change what is closed.
(
    SELECT (any_value(peak) + ln(sum(exp(log_closed - peak)))) / ln(10)
    FROM (SELECT log_closed, max(log_closed) OVER () AS peak FROM (${by_item}))
)
