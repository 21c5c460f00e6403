-- How many baskets there are, how many of them are empty, and the length of the longest.
SELECT count(*), count(*) FILTER (len(items) = 0), coalesce(max(len(items)), 0) FROM baskets
