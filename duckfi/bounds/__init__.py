"""The theorems behind the sampling methods, as pure functions of numbers.

A function whose name ends in `_size` says how many baskets to draw for some accuracy. One that ends in `_error`
says how accurate a sample of `n` baskets is. The arguments mean the same throughout:

- `error` is the most by which the estimate of one support may differ from the true support.
- `epsilon` is the error allowed in a whole answer, as in `duckfi.itemsets`. For most answers, `error` is
  `epsilon / 2`.
- `delta` is the probability that the sample is unlucky, so that the bound fails.
- `items` is the number of different items in the data.

Logarithms are natural. The docstrings cite the papers by year, and their theorems by the papers' numbers:

- 2010: Pietracaprina, Riondato, Upfal and Vandin, Mining top-K frequent itemsets through progressive
  sampling.
- 2014: Riondato and Upfal, Efficient discovery of association rules and frequent itemsets through sampling
  with tight performance guarantees.
- 2015: Riondato and Upfal, Mining frequent itemsets through progressive sampling with Rademacher averages.
"""

from duckfi.bounds._binomial import clopper_pearson
from duckfi.bounds._d_index import DBound, d_index
from duckfi.bounds._earlier import chakaravarthy_size, massart_error, toivonen_size
from duckfi.bounds._hoeffding import hoeffding_error, hoeffding_size
from duckfi.bounds._rademacher import (
    omega,
    rademacher_error,
    rademacher_error_2015,
    rademacher_first_size,
    rademacher_next_size,
)
from duckfi.bounds._union import count_min_shape, union_phase_size, union_size
from duckfi.bounds._vc import (
    empirical_vc_error,
    vc_approximation_size,
    vc_leverage_size,
    vc_lift_size,
    vc_relative_approximation_size,
    vc_relative_size,
    vc_rules_size,
    vc_size,
    vc_topk_size,
)

__all__ = [
    "DBound",
    "chakaravarthy_size",
    "clopper_pearson",
    "count_min_shape",
    "d_index",
    "empirical_vc_error",
    "hoeffding_error",
    "hoeffding_size",
    "massart_error",
    "omega",
    "rademacher_error",
    "rademacher_error_2015",
    "rademacher_first_size",
    "rademacher_next_size",
    "toivonen_size",
    "union_phase_size",
    "union_size",
    "vc_approximation_size",
    "vc_leverage_size",
    "vc_lift_size",
    "vc_relative_approximation_size",
    "vc_relative_size",
    "vc_rules_size",
    "vc_size",
    "vc_topk_size",
]
