"""Statistical checks that tickets behave as independent uniform numbers, for DuckDB, Postgres and Spark alike."""

import numpy as np

BITS = 14
BASKETS = 1 << BITS
# Of the few million scores that the tests look at, a true random source exceeds this about once in 10,000 runs.
HIGHEST_SCORE = 6.8
# The key columns of basket i, in DuckDB's SQL. `high` and `low` are the two halves of its bits.
KEYS = {
    "serial": ["i"],
    "serial, 32 bits": ["i::INTEGER - 5000"],
    "packed": ["(i << 32) | i"],
    "packed and shifted": ["((i << 32) | i) << 13"],
    "packed in the top bits": ["((i << 32) | i) << 17"],
    "packed, one half falling": ["((i << 32) | (16383 - i)) << 14"],
    "unsigned, in the top bits": ["i::UBIGINT << 50"],
    "strided": ["i * 4294967297 * 8191"],
    "strided by a round number": ["i * 1000000000000"],
    "snowflake ids": ["((1700000000000 + high * 1000) << 22) | (7 << 12) | low"],
    "timestamps": ["TIMESTAMP '2024-01-01' + to_minutes(i)"],
    "dates": ["DATE '1990-01-01' + i::INTEGER"],
    "doubles": ["i / 4"],
    "decimals": ["i::DECIMAL(18, 9)"],
    "128 bits, with equal halves": ["(i::HUGEINT << 64) + i"],
    "UUIDs from two counters": ["printf('80000000-0000-%04x-0000-%012x', high, low)::UUID"],
    "UUIDs from a clock": ["printf('%08x-0000-7000-8000-000000000000', i)::UUID"],
    "serial text": ["'ORDER-' || i"],
    "text from two counters": ["printf('%08d%08d', high, low)"],
    "text that differs at the ends of its blocks": [
        "concat_ws('-------', '', chr((65 + i % 16)::INT), chr((65 + i // 16 % 32)::INT), chr((65 + i // 512)::INT))"
    ],
    "text that a collation calls equal": [
        "(high || CASE low % 2 WHEN 0 THEN 'a' ELSE 'A' END || low // 2) COLLATE NOCASE"
    ],
    "two columns": ["high", "low"],
    "two equal columns": ["i", "i"],
    "two packed columns": ["((high << 32) | high) << 24", "((low << 32) | low) << 24"],
    "store, day and receipt": [
        "'S' || i % 8",
        "DATE '2024-01-01' + (i // 8 % 16)::INTEGER",
        "high::SMALLINT",
    ],
    "a list": ["[TIMESTAMP '2024-01-01' + to_days(high::INT), TIMESTAMP '2024-01-01' + to_days(low::INT)]"],
}


def pattern_scores(is_drawn, share):
    """How far the drawn baskets lean towards each bit pattern of their numbers, in standard deviations.

    For each set of bits, this compares the baskets whose number has an odd count of them with the rest (the
    Walsh-Hadamard transform). Any skew in an item that depends on the number shows in some pattern.
    """
    sums = is_drawn - share
    for bit in range(BITS):
        low, high = sums.reshape(-1, 2, 1 << bit).transpose(1, 0, 2)
        sums = np.stack([low + high, low - high], axis=1)
    return sums.ravel() / np.sqrt(BASKETS * share * (1 - share))


def flaws(draws):
    """What is wrong with the tickets of the same baskets under several seeds, each in order of basket number."""
    found, earlier = set(), None
    for tickets in draws:
        if len(np.unique(tickets)) < BASKETS:
            found.add("two baskets share a ticket")
        if abs(pattern_scores(tickets < 2**61, 1 / 8)).max() > HIGHEST_SCORE:
            found.add("the drawn baskets follow a pattern")
        lower_half = tickets < 2**63
        if earlier is not None and abs(pattern_scores(lower_half == earlier, 1 / 2)).max() > HIGHEST_SCORE:
            found.add("two seeds draw alike")
        earlier = lower_half
    return found
