-- The common logarithm of Corollary 1 (Riondato and Upfal 2015), for `stats/profile`.
-- ${by_item}: `stats/closed_by_item` of the distinct baskets, which alone decide what is closed.
(
    SELECT (any_value(peak) + ln(sum(exp(log_closed - peak)))) / ln(10)
    FROM (SELECT log_closed, max(log_closed) OVER () AS peak FROM (${by_item}))
)
