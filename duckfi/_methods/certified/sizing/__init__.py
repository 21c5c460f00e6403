"""Guessing a shortlist and a sample size with which a round will pass. No guarantee rests on anything here.

The constants were tuned on the benchmarks, to pass in the first round with few baskets. A margin is in standard
deviations of an estimate.
"""
