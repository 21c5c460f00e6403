"""The depth-first search for frequent itemsets. It combines these known algorithms.

- On sparse data, a cover is a list of baskets, and one scan of a node's baskets builds the lists of all its
  branches. That is the "occurrence deliver" of LCM (Uno, Kiyomi and Arimura 2004).
- On dense data, a cover is a bitset, and a branch's cover is the intersection of two. That is Eclat (Zaki 2000).
- An item that is in every basket of a node is a "perfect extension". It changes no count, so it is not searched.
- A closed itemset is reached once only, by LCM's test that its closure keeps its prefix.
- The search for maximal itemsets skips branches by trying all the remaining items at once, like the look-ahead
  of Max-Miner (Bayardo 1998).
- The search for the top k raises its threshold as it finds itemsets.

Start with `frequent_itemsets`, then read `search`, `workspace` and `descent`.
"""
