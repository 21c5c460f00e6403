"""Exact mining of more baskets than memory should hold.

The source is read once. Its items become small codes, the rare ones are dropped, and the baskets go to a
store that overflows into a temporary file. Mining then passes over that store, a block at a time.
"""
