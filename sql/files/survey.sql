-- How many baskets there are, the longest, and how many hold a word for a missing value.
SELECT count(*), coalesce(max(len(items)), 0), count(*) FILTER (${has_missing})
FROM baskets
