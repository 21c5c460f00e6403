-- How many baskets there are, and the length of the longest.
SELECT count(*), coalesce(max(len(items)), 0) FROM baskets
