"""Statistical checks that tickets behave as independent uniform numbers, for DuckDB and Spark alike."""

import numpy as np

BITS = 14
BASKETS = 1 << BITS
# Of the few million scores that the tests look at, a true random source exceeds this about once in 10,000 runs.
HIGHEST_SCORE = 6.8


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
