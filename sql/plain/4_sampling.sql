-- ===== Sampling: which baskets a round looks at =====
--
-- There are up to three rounds: the pilot and the check, which are samples, and one that takes every basket.
-- A round is a table of one row, or of none if it is not needed:
--
--     share, salt        which baskets it draws
--     min_support, k     it finds every itemset that may reach min_support; with k, only the k most frequent need be
--     floor_surprise     what "may reach" means: the high end at this surprise is min_support or more
--     min_len, max_len   it finds none longer than max_len, and only those from min_len up count towards k
--     most_trials        it gives up rather than count more itemsets of one length than this
--     is_for_rules       it gives up if its itemsets can be split into too many rules
--     surprise           that of its intervals, and 0 where it takes every basket

-- One row: about how many baskets there are. That only steers the size of a sample, so counting one basket in
-- 64 will do. Every call makes this pass, so no row without a key goes unnoticed.
-- `readings` is two names for the source's rows.
CREATE MACRO duckfi_plain_census(readings) AS TABLE
SELECT 64e0 * count(DISTINCT place) * (SELECT count(*) FROM duckfi_plain_check_columns(readings[1])) AS baskets
FROM query_table(readings[2])
WHERE place & 63 = 0;

-- Each round has a salt of its own, so the pilot and the check are independent.
CREATE MACRO duckfi_plain_salt(round_name, seed) AS md5_number_lower(round_name || ' ' || seed);

-- A basket's ticket: a pseudo-random 64-bit number. One hash alone would draw regular keys in patterns.
CREATE MACRO duckfi_plain_ticket(place, salt) AS hash(xor(place, salt));

-- The rows of the baskets that a round draws: those whose tickets are in the lowest `share` of all possible ones.
-- However many that turn out to be, every set of so many baskets is as likely as any other.
-- If the round has no row, nothing is read. The LIMIT tells DuckDB that it is the small side of the join.
CREATE MACRO duckfi_plain_draw(rows_table, round_table) AS TABLE
SELECT basket, place, cell
FROM query_table(rows_table), (
    SELECT salt, (share * 2 ** 63)::UBIGINT AS ticket_limit FROM query_table(round_table) LIMIT 1
)
WHERE duckfi_plain_ticket(place, salt) >> 1 < ticket_limit;
