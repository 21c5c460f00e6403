"""Drawing baskets at random, repeatably."""
