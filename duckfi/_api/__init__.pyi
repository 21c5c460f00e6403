# Written by `make stub` from the tasks and their options. Change those, not this file.

from typing import Any

from duckdb import DuckDBPyConnection

from duckfi._results.profile import Profile
from duckfi._results.report import Report
from duckfi._results.result import Result

def pairs(
    source: Any,
    k: int = 20,
    *,
    con: DuckDBPyConnection | None = None,
    containing: Any = None,
    direction: str = 'together',
    significant: bool = True,
    order_by: str = 'evidence',
    min_count: int | None = None,
    excluding: Any = None,
    delta: float = 0.01,
    method: str = 'auto',
    max_results: int = 10000000,
    items: str | list[str] | tuple[str, ...] | None = None,
    basket: str | list[str] | tuple[str, ...] | None = None,
    shape: str | None = None,
    separator: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | list[str] | tuple[str, ...] | None = None,
    bins: int | dict[str, Any] | None = None,
    weight: str | None = None,
    filter: str | None = None,
    group_by: str | list[str] | tuple[str, ...] | None = None,
    value: str | None = None,
    label: str | None = None,
    within: str | None = None,
    across: str | None = None,
) -> Result:
    """The pairs of items that really go together, or really avoid each other.

    A large basket holds more of everything, so most pairs of items meet more often than their sales alone suggest.
    This compares each pair's `count`, the number of baskets that hold both, with its `expected_count`: what chance
    would give among baskets of the same sizes. A pair is significant if the gap is too large for chance, even
    allowing for the number of pairs that there are. That does not say what causes the tie. Every basket is counted.

    Parameters
    ----------
    source : object
        The baskets: the name of a table or view, a path, a glob or a URL, a DuckDB relation, an Arrow,
        Polars, pandas or Spark data frame, or a list of lists of items.
    k : int, default 20
        How many pairs to return.
    con : DuckDBPyConnection, optional
        The connection whose tables are meant. The default is DuckDB's own, or that of a relation.
    containing : item or list of items, optional
        Items that every row of the answer must hold.
    direction : {'together', 'apart'}, default 'together'
        Whether to list items that share baskets more often than chance would have it, or less often.
    significant : bool, default True
        Keep only the pairs that chance does not explain.
    order_by : {'evidence', 'excess', 'adjusted_lift', 'count', 'lift', 'value'}, default 'evidence'
        The measure that puts the pairs in order, the strongest first. By value, the highest comes
        first.
    min_count : int, optional
        The fewest baskets that a pair must share. For apart, the fewest that chance would give it.
    excluding : item or list of items, optional
        Items to ignore, as if no basket held them.
    delta : float, default 0.01
        The probability that the guarantee fails, or that pure chance gives a significant row.
    method : {'auto', 'exact', 'certified', 'vc', 'empirical_vc', 'rademacher', 'union', 'union_progressive', 'hoeffding', 'hoeffding_progressive'}, default 'auto'
        How to get the answer. auto samples where that saves time, and otherwise counts every basket.
    max_results : int, default 10000000
        An answer with more rows than this is an error.
    items : str or list of str, optional
        The column that holds the items, or the columns of an attribute table to mine.
    basket : str or list of str, optional
        The columns that say which basket a row belongs to, where each row is one item. Where a row is a
        basket, the columns to leave out.
    shape : {'lists', 'long', 'onehot', 'delimited', 'lines', 'attributes'}, optional
        How the baskets are laid out, if that cannot be detected.
    separator : str, optional
        What stands between the items in one cell.
    delimiter : str, optional
        What stands between the fields of a text file.
    encoding : str, optional
        The encoding of a text file, such as cp1252.
    header : bool, optional
        Whether a file starts with a row of column names.
    sheet : str or list of str, optional
        The sheet of an Excel file, or several to read together.
    bins : int | dict[str, Any], optional
        How to cut the numeric columns of an attribute table: into this many bins of equal frequency (4
        unless given), or at the given cut points of each column.
    weight : str, optional
        A column of whole numbers: how many baskets a row stands for.
    filter : str, optional
        A SQL condition, such as price > 10. Only the rows that meet it are formed into baskets.
    group_by : str or list of str, optional
        Columns or SQL expressions. Each of their values gets an answer of its own, and at most 10,000
        do.
    value : str, optional
        A column or SQL expression that gives a row's amount, such as quantity * price. Adds value, what
        the items take in where they are together, and basket_value, the mean total of those baskets.
        Both are exact.
    label : str, optional
        The column of the items' names, where each row is one item. Adds them to the result, and shows
        them.
    within : str, optional
        A column or SQL expression that gives an item's category. Keeps only the pairs inside one
        category.
    across : str, optional
        A column or SQL expression that gives an item's category. Keeps only the pairs of two
        categories.

    Returns
    -------
    Result
        One row for each pair, the strongest first, with the rarer of its items as `item`. `excess` is the count less
        the expected count, and `adjusted_lift` is the count divided by it. `evidence` is large where both are.

    Examples
    --------
    >>> import duckfi
    >>> baskets = [["tea", "lemon"], ["tea", "lemon", "rye"], ["jam"], ["rye"], ["egg", "jam"], ["egg"]] * 20
    >>> found = duckfi.pairs(baskets, 1).to_arrow().to_pylist()[0]
    >>> found["item"], found["partner"], found["count"], round(found["expected_count"])
    ('lemon', 'tea', 40, 15)
    """

def partners(
    source: Any,
    n: int = 5,
    *,
    con: DuckDBPyConnection | None = None,
    of: Any = None,
    fill: bool = False,
    direction: str = 'together',
    significant: bool = False,
    order_by: str = 'excess',
    min_count: int | None = None,
    excluding: Any = None,
    delta: float = 0.01,
    method: str = 'auto',
    max_results: int = 10000000,
    items: str | list[str] | tuple[str, ...] | None = None,
    basket: str | list[str] | tuple[str, ...] | None = None,
    shape: str | None = None,
    separator: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | list[str] | tuple[str, ...] | None = None,
    bins: int | dict[str, Any] | None = None,
    weight: str | None = None,
    filter: str | None = None,
    group_by: str | list[str] | tuple[str, ...] | None = None,
    value: str | None = None,
    label: str | None = None,
    within: str | None = None,
    across: str | None = None,
) -> Result:
    """The best partners of every item, for a list of what is bought together.

    A partner shares more baskets with the item than chance would give among baskets of the same sizes. By default
    the partners are in order of that `excess`, so a best seller comes first only if it really goes with the item.
    The figures are those of `pairs`. Every basket is counted.

    Parameters
    ----------
    source : object
        The baskets: the name of a table or view, a path, a glob or a URL, a DuckDB relation, an Arrow,
        Polars, pandas or Spark data frame, or a list of lists of items.
    n : int, default 5
        How many partners to return for each item.
    con : DuckDBPyConnection, optional
        The connection whose tables are meant. The default is DuckDB's own, or that of a relation.
    of : item or list of items, optional
        The items whose partners are wanted. The default is all.
    fill : bool, default False
        Complete a short list with the best sellers, in rows that is_fill marks.
    direction : {'together', 'apart'}, default 'together'
        Whether to list items that share baskets more often than chance would have it, or less often.
    significant : bool, default False
        Keep only the partners that chance does not explain.
    order_by : {'evidence', 'excess', 'adjusted_lift', 'count', 'lift', 'value'}, default 'excess'
        The measure that puts the pairs in order, the strongest first. By value, the highest comes
        first.
    min_count : int, optional
        The fewest baskets that a pair must share. For apart, the fewest that chance would give it.
    excluding : item or list of items, optional
        Items to ignore, as if no basket held them.
    delta : float, default 0.01
        The probability that the guarantee fails, or that pure chance gives a significant row.
    method : {'auto', 'exact', 'certified', 'vc', 'empirical_vc', 'rademacher', 'union', 'union_progressive', 'hoeffding', 'hoeffding_progressive'}, default 'auto'
        How to get the answer. auto samples where that saves time, and otherwise counts every basket.
    max_results : int, default 10000000
        An answer with more rows than this is an error.
    items : str or list of str, optional
        The column that holds the items, or the columns of an attribute table to mine.
    basket : str or list of str, optional
        The columns that say which basket a row belongs to, where each row is one item. Where a row is a
        basket, the columns to leave out.
    shape : {'lists', 'long', 'onehot', 'delimited', 'lines', 'attributes'}, optional
        How the baskets are laid out, if that cannot be detected.
    separator : str, optional
        What stands between the items in one cell.
    delimiter : str, optional
        What stands between the fields of a text file.
    encoding : str, optional
        The encoding of a text file, such as cp1252.
    header : bool, optional
        Whether a file starts with a row of column names.
    sheet : str or list of str, optional
        The sheet of an Excel file, or several to read together.
    bins : int | dict[str, Any], optional
        How to cut the numeric columns of an attribute table: into this many bins of equal frequency (4
        unless given), or at the given cut points of each column.
    weight : str, optional
        A column of whole numbers: how many baskets a row stands for.
    filter : str, optional
        A SQL condition, such as price > 10. Only the rows that meet it are formed into baskets.
    group_by : str or list of str, optional
        Columns or SQL expressions. Each of their values gets an answer of its own, and at most 10,000
        do.
    value : str, optional
        A column or SQL expression that gives a row's amount, such as quantity * price. Adds value, what
        the items take in where they are together, and basket_value, the mean total of those baskets.
        Both are exact.
    label : str, optional
        The column of the items' names, where each row is one item. Adds them to the result, and shows
        them.
    within : str, optional
        A column or SQL expression that gives an item's category. Keeps only the pairs inside one
        category.
    across : str, optional
        A column or SQL expression that gives an item's category. Keeps only the pairs of two
        categories.

    Returns
    -------
    Result
        Up to n rows for each item, in order of `item` and `rank`. `confidence` is the fraction of the item's baskets
        that hold the partner too.

    Examples
    --------
    >>> import duckfi
    >>> baskets = [["tea", "lemon"], ["tea", "lemon", "rye"], ["jam"], ["rye"], ["egg", "jam"], ["egg"]]
    >>> duckfi.partners(baskets, 1, of=["egg", "tea"]).to_arrow().select(["item", "partner"]).to_pylist()
    [{'item': 'egg', 'partner': 'jam'}, {'item': 'tea', 'partner': 'lemon'}]
    """

def topk(
    source: Any,
    k: int,
    superset: bool = False,
    *,
    con: DuckDBPyConnection | None = None,
    epsilon: float | None = None,
    delta: float = 0.01,
    relative: bool = False,
    method: str = 'auto',
    engine: str = 'auto',
    seed: int | None = 0,
    c: float | None = None,
    schedule: str | None = None,
    sample_size: int | None = None,
    min_len: int | None = None,
    max_len: int | None = None,
    containing: Any = None,
    excluding: Any = None,
    max_results: int = 10000000,
    items: str | list[str] | tuple[str, ...] | None = None,
    basket: str | list[str] | tuple[str, ...] | None = None,
    shape: str | None = None,
    separator: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | list[str] | tuple[str, ...] | None = None,
    candidates: Any = None,
    count_min: bool = False,
    bins: int | dict[str, Any] | None = None,
    weight: str | None = None,
    filter: str | None = None,
    group_by: str | list[str] | tuple[str, ...] | None = None,
    value: str | None = None,
    label: str | None = None,
) -> Result:
    """The k most frequent itemsets.

    An itemset is a set of items. Its support is the fraction of the baskets that hold all of them.

    Parameters
    ----------
    source : object
        The baskets: the name of a table or view, a path, a glob or a URL, a DuckDB relation, an Arrow,
        Polars, pandas or Spark data frame, or a list of lists of items.
    k : int
        How many itemsets to return.
    superset : bool, default False
        Return every itemset that may be among the top k, ties included, rather than exactly k rows.
    con : DuckDBPyConnection, optional
        The connection whose tables are meant. The default is DuckDB's own, or that of a relation.
    epsilon : float, optional
        How far off a sampled answer may be: a fixed amount, unless relative is set. The default is 10%
        of each value, or 0.01 where the error cannot be relative.
    delta : float, default 0.01
        The probability that the guarantee fails, or that pure chance gives a significant row.
    relative : bool, default False
        Read epsilon as a share of each value.
    method : {'auto', 'exact', 'certified', 'vc', 'empirical_vc', 'rademacher', 'union', 'union_progressive', 'hoeffding', 'hoeffding_progressive'}, default 'auto'
        How to get the answer. auto samples where that saves time, and otherwise counts every basket.
    engine : {'auto', 'native', 'sql'}, default 'auto'
        What counts the itemsets: compiled code (native) or DuckDB (sql). The answer is the same.
    seed : int, default 0
        Decides which baskets are drawn. The same seed repeats a draw while the rows keep their places.
        None draws afresh.
    c : float, optional
        For method vc: the constant in its sample size, by default 0.5.
    schedule : {'automatic', 'geometric'}, optional
        For methods rademacher and empirical_vc: how the sample grows.
    sample_size : int, optional
        For methods rademacher and empirical_vc: draw this many baskets, and report their epsilon.
    min_len : int, optional
        The fewest items in an itemset, or in both sides of a rule.
    max_len : int, optional
        The most items in an itemset, or in both sides of a rule.
    containing : item or list of items, optional
        Items that every row of the answer must hold.
    excluding : item or list of items, optional
        Items to ignore, as if no basket held them.
    max_results : int, default 10000000
        An answer with more rows than this is an error.
    items : str or list of str, optional
        The column that holds the items, or the columns of an attribute table to mine.
    basket : str or list of str, optional
        The columns that say which basket a row belongs to, where each row is one item. Where a row is a
        basket, the columns to leave out.
    shape : {'lists', 'long', 'onehot', 'delimited', 'lines', 'attributes'}, optional
        How the baskets are laid out, if that cannot be detected.
    separator : str, optional
        What stands between the items in one cell.
    delimiter : str, optional
        What stands between the fields of a text file.
    encoding : str, optional
        The encoding of a text file, such as cp1252.
    header : bool, optional
        Whether a file starts with a row of column names.
    sheet : str or list of str, optional
        The sheet of an Excel file, or several to read together.
    candidates : object, optional
        The only itemsets to consider: a list, a table or a file of them, or an earlier result.
    count_min : bool, default False
        For method union_progressive: decide when to stop with a count-min filter.
    bins : int | dict[str, Any], optional
        How to cut the numeric columns of an attribute table: into this many bins of equal frequency (4
        unless given), or at the given cut points of each column.
    weight : str, optional
        A column of whole numbers: how many baskets a row stands for.
    filter : str, optional
        A SQL condition, such as price > 10. Only the rows that meet it are formed into baskets.
    group_by : str or list of str, optional
        Columns or SQL expressions. Each of their values gets an answer of its own, and at most 10,000
        do.
    value : str, optional
        A column or SQL expression that gives a row's amount, such as quantity * price. Adds value, what
        the items take in where they are together, and basket_value, the mean total of those baskets.
        Both are exact.
    label : str, optional
        The column of the items' names, where each row is one item. Adds them to the result, and shows
        them.

    Returns
    -------
    Result
        One row for each itemset, most frequent first, with its `rank`, its `support`, and the interval from
        `support_low` to `support_high` that holds the true support.

    Examples
    --------
    >>> import duckfi
    >>> baskets = [["tea", "milk"], ["tea", "honey"], ["tea", "milk", "honey"]]
    >>> duckfi.topk(baskets, 2, min_len=2).to_arrow()["itemset"].to_pylist()
    [['honey', 'tea'], ['milk', 'tea']]
    """

def itemsets(
    source: Any,
    min_support: float | None = None,
    kind: str = 'all',
    *,
    con: DuckDBPyConnection | None = None,
    epsilon: float | None = None,
    delta: float = 0.01,
    relative: bool = False,
    method: str = 'auto',
    engine: str = 'auto',
    seed: int | None = 0,
    c: float | None = None,
    schedule: str | None = None,
    sample_size: int | None = None,
    min_len: int | None = None,
    max_len: int | None = None,
    containing: Any = None,
    excluding: Any = None,
    max_results: int = 10000000,
    items: str | list[str] | tuple[str, ...] | None = None,
    basket: str | list[str] | tuple[str, ...] | None = None,
    shape: str | None = None,
    separator: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | list[str] | tuple[str, ...] | None = None,
    candidates: Any = None,
    bins: int | dict[str, Any] | None = None,
    weight: str | None = None,
    filter: str | None = None,
    group_by: str | list[str] | tuple[str, ...] | None = None,
    min_count: int | None = None,
    value: str | None = None,
    label: str | None = None,
) -> Result:
    """The itemsets that reach a support.

    An itemset is a set of items. Its support is the fraction of the baskets that hold all of them, and it is
    frequent if that is at least `min_support`. `min_count` gives that threshold as a number of baskets.

    Parameters
    ----------
    source : object
        The baskets: the name of a table or view, a path, a glob or a URL, a DuckDB relation, an Arrow,
        Polars, pandas or Spark data frame, or a list of lists of items.
    min_support : float, optional
        The least support: the fraction of the baskets that must hold all the items, such as 0.01.
    kind : {'all', 'closed', 'maximal'}, default 'all'
        Which frequent itemsets to return. One is closed if adding any item lowers its support, and
        maximal if adding any item makes it infrequent.
    con : DuckDBPyConnection, optional
        The connection whose tables are meant. The default is DuckDB's own, or that of a relation.
    epsilon : float, optional
        How far off a sampled answer may be: a fixed amount, unless relative is set. The default is 10%
        of each value, or 0.01 where the error cannot be relative.
    delta : float, default 0.01
        The probability that the guarantee fails, or that pure chance gives a significant row.
    relative : bool, default False
        Read epsilon as a share of each value.
    method : {'auto', 'exact', 'certified', 'vc', 'empirical_vc', 'rademacher', 'union', 'union_progressive', 'hoeffding', 'hoeffding_progressive'}, default 'auto'
        How to get the answer. auto samples where that saves time, and otherwise counts every basket.
    engine : {'auto', 'native', 'sql'}, default 'auto'
        What counts the itemsets: compiled code (native) or DuckDB (sql). The answer is the same.
    seed : int, default 0
        Decides which baskets are drawn. The same seed repeats a draw while the rows keep their places.
        None draws afresh.
    c : float, optional
        For method vc: the constant in its sample size, by default 0.5.
    schedule : {'automatic', 'geometric'}, optional
        For methods rademacher and empirical_vc: how the sample grows.
    sample_size : int, optional
        For methods rademacher and empirical_vc: draw this many baskets, and report their epsilon.
    min_len : int, optional
        The fewest items in an itemset, or in both sides of a rule.
    max_len : int, optional
        The most items in an itemset, or in both sides of a rule.
    containing : item or list of items, optional
        Items that every row of the answer must hold.
    excluding : item or list of items, optional
        Items to ignore, as if no basket held them.
    max_results : int, default 10000000
        An answer with more rows than this is an error.
    items : str or list of str, optional
        The column that holds the items, or the columns of an attribute table to mine.
    basket : str or list of str, optional
        The columns that say which basket a row belongs to, where each row is one item. Where a row is a
        basket, the columns to leave out.
    shape : {'lists', 'long', 'onehot', 'delimited', 'lines', 'attributes'}, optional
        How the baskets are laid out, if that cannot be detected.
    separator : str, optional
        What stands between the items in one cell.
    delimiter : str, optional
        What stands between the fields of a text file.
    encoding : str, optional
        The encoding of a text file, such as cp1252.
    header : bool, optional
        Whether a file starts with a row of column names.
    sheet : str or list of str, optional
        The sheet of an Excel file, or several to read together.
    candidates : object, optional
        The only itemsets to consider: a list, a table or a file of them, or an earlier result.
    bins : int | dict[str, Any], optional
        How to cut the numeric columns of an attribute table: into this many bins of equal frequency (4
        unless given), or at the given cut points of each column.
    weight : str, optional
        A column of whole numbers: how many baskets a row stands for.
    filter : str, optional
        A SQL condition, such as price > 10. Only the rows that meet it are formed into baskets.
    group_by : str or list of str, optional
        Columns or SQL expressions. Each of their values gets an answer of its own, and at most 10,000
        do.
    min_count : int, optional
        In place of min_support: the number of baskets that must hold all the items.
    value : str, optional
        A column or SQL expression that gives a row's amount, such as quantity * price. Adds value, what
        the items take in where they are together, and basket_value, the mean total of those baskets.
        Both are exact.
    label : str, optional
        The column of the items' names, where each row is one item. Adds them to the result, and shows
        them.

    Returns
    -------
    Result
        One row for each itemset, most frequent first, with its `support` and the interval from `support_low` to
        `support_high` that holds the true support. A sampled answer may list itemsets just under the threshold;
        `certain` marks those that are proved to be in the exact answer.

    Examples
    --------
    >>> import duckfi
    >>> baskets = [["tea", "milk"], ["tea", "milk", "honey"], ["milk"], ["coffee"]]
    >>> duckfi.itemsets(baskets, 0.5).to_arrow()["itemset"].to_pylist()
    [['milk'], ['tea'], ['milk', 'tea']]
    """

def rules(
    source: Any,
    min_support: float | None = None,
    min_confidence: float | None = None,
    *,
    con: DuckDBPyConnection | None = None,
    epsilon: float | None = None,
    delta: float = 0.01,
    relative: bool = False,
    method: str = 'auto',
    engine: str = 'auto',
    seed: int | None = 0,
    c: float | None = None,
    schedule: str | None = None,
    sample_size: int | None = None,
    min_len: int | None = None,
    max_len: int | None = None,
    containing: Any = None,
    excluding: Any = None,
    max_results: int = 10000000,
    items: str | list[str] | tuple[str, ...] | None = None,
    basket: str | list[str] | tuple[str, ...] | None = None,
    shape: str | None = None,
    separator: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | list[str] | tuple[str, ...] | None = None,
    measure: str | None = None,
    min_measure: float | None = None,
    antecedent: Any = None,
    consequent: Any = None,
    max_consequent_len: int | None = None,
    prune_redundant: bool = False,
    bins: int | dict[str, Any] | None = None,
    weight: str | None = None,
    filter: str | None = None,
    group_by: str | list[str] | tuple[str, ...] | None = None,
    min_count: int | None = None,
    k: int | None = None,
    order_by: str | None = None,
    significant: bool | None = None,
    value: str | None = None,
    label: str | None = None,
) -> Result:
    """Association rules.

    A rule such as {tea} -> {milk} says that baskets with its antecedent, the left side, tend to hold its
    consequent, the right side, too. Its support is the fraction of all baskets that hold both sides. Its confidence
    is the fraction of the baskets with the left side that also hold the right. Its lift is how many times more
    common the right side is in those baskets than in all. Its leverage is its support, less the support that
    it would have if its two sides had nothing to do with each other.

    With `min_support` or `min_count`, the answer is every rule that reaches the thresholds. Without them, or with
    `k`, it is the k best: by default the 20 with the highest leverage. Only a rule with a positive leverage can be
    among the best, and only one rule of each itemset, so that {tea} -> {milk} is not followed by its reverse.

    A large basket holds more of everything, so a rule can have a high lift though its items have nothing to do with
    each other. `significant=True` allows for that. It keeps a rule only if each of its items makes the other side
    more likely than chance would have it. The best such rules are ranked by `evidence`, and have up to 3 items
    unless `max_len` is given.

    The source may also be a result of `itemsets`. Its baskets are then read again, under the same constraints.

    Parameters
    ----------
    source : object
        The baskets: the name of a table or view, a path, a glob or a URL, a DuckDB relation, an Arrow,
        Polars, pandas or Spark data frame, or a list of lists of items.
    min_support : float, optional
        The least support: the fraction of the baskets that must hold all the items, such as 0.01.
    min_confidence : float, optional
        The least confidence. The default is 0.5, unless a measure is given or only the k best are
        wanted.
    con : DuckDBPyConnection, optional
        The connection whose tables are meant. The default is DuckDB's own, or that of a relation.
    epsilon : float, optional
        How far off a sampled answer may be: a fixed amount, unless relative is set. The default is 10%
        of each value, or 0.01 where the error cannot be relative.
    delta : float, default 0.01
        The probability that the guarantee fails, or that pure chance gives a significant row.
    relative : bool, default False
        Read epsilon as a share of each value.
    method : {'auto', 'exact', 'certified', 'vc', 'empirical_vc', 'rademacher', 'union', 'union_progressive', 'hoeffding', 'hoeffding_progressive'}, default 'auto'
        How to get the answer. auto samples where that saves time, and otherwise counts every basket.
    engine : {'auto', 'native', 'sql'}, default 'auto'
        What counts the itemsets: compiled code (native) or DuckDB (sql). The answer is the same.
    seed : int, default 0
        Decides which baskets are drawn. The same seed repeats a draw while the rows keep their places.
        None draws afresh.
    c : float, optional
        For method vc: the constant in its sample size, by default 0.5.
    schedule : {'automatic', 'geometric'}, optional
        For methods rademacher and empirical_vc: how the sample grows.
    sample_size : int, optional
        For methods rademacher and empirical_vc: draw this many baskets, and report their epsilon.
    min_len : int, optional
        The fewest items in an itemset, or in both sides of a rule.
    max_len : int, optional
        The most items in an itemset, or in both sides of a rule.
    containing : item or list of items, optional
        Items that every row of the answer must hold.
    excluding : item or list of items, optional
        Items to ignore, as if no basket held them.
    max_results : int, default 10000000
        An answer with more rows than this is an error.
    items : str or list of str, optional
        The column that holds the items, or the columns of an attribute table to mine.
    basket : str or list of str, optional
        The columns that say which basket a row belongs to, where each row is one item. Where a row is a
        basket, the columns to leave out.
    shape : {'lists', 'long', 'onehot', 'delimited', 'lines', 'attributes'}, optional
        How the baskets are laid out, if that cannot be detected.
    separator : str, optional
        What stands between the items in one cell.
    delimiter : str, optional
        What stands between the fields of a text file.
    encoding : str, optional
        The encoding of a text file, such as cp1252.
    header : bool, optional
        Whether a file starts with a row of column names.
    sheet : str or list of str, optional
        The sheet of an Excel file, or several to read together.
    measure : {'confidence', 'lift', 'leverage', 'cosine', 'all_confidence'}, optional
        A measure of a rule's strength to set a threshold on. The guarantee covers it.
    min_measure : float, optional
        The least value of that measure.
    antecedent : item or list of items, optional
        The items that are allowed on the left side of a rule.
    consequent : item or list of items, optional
        The items that are allowed on the right side of a rule.
    max_consequent_len : int, optional
        The most items on the right side of a rule.
    prune_redundant : bool, default False
        Drop a rule if one with fewer items on its left side is at least as confident.
    bins : int | dict[str, Any], optional
        How to cut the numeric columns of an attribute table: into this many bins of equal frequency (4
        unless given), or at the given cut points of each column.
    weight : str, optional
        A column of whole numbers: how many baskets a row stands for.
    filter : str, optional
        A SQL condition, such as price > 10. Only the rows that meet it are formed into baskets.
    group_by : str or list of str, optional
        Columns or SQL expressions. Each of their values gets an answer of its own, and at most 10,000
        do.
    min_count : int, optional
        In place of min_support: the number of baskets that must hold all the items.
    k : int, optional
        Return only the k best rules. The default is 20, unless min_support or min_count is given.
    order_by : {'leverage', 'confidence', 'support', 'lift', 'cosine', 'all_confidence', 'conviction', 'jaccard', 'kulczynski', 'certainty_factor', 'zhangs_metric', 'evidence', 'excess', 'adjusted_lift', 'count'}, optional
        The measure that puts the rules in order, highest first. The default is leverage, or evidence
        for the best significant rules, or confidence if min_support or min_count is given.
    significant : bool, optional
        Test each rule against chance, and keep only those that it does not explain. False keeps every
        rule, with the figures of the test. Either way, every basket is counted.
    value : str, optional
        A column or SQL expression that gives a row's amount, such as quantity * price. Adds value, what
        the items take in where they are together, and basket_value, the mean total of those baskets.
        Both are exact.
    label : str, optional
        The column of the items' names, where each row is one item. Adds them to the result, and shows
        them.

    Returns
    -------
    Result
        One row for each rule, in order of `order_by`. `support`, `confidence` and `lift` each come with an interval,
        from `_low` to `_high`, that holds the true value. `certain` marks the rules that are proved to be in the exact
        answer, which says nothing about whether they matter. The k best also have `support_floor`: rules below that
        support may not have been searched. `significant` adds the columns of the test, as `pairs` has them.

    Examples
    --------
    >>> import duckfi
    >>> baskets = [["tea", "milk"], ["tea", "milk"], ["milk"], ["coffee"]]
    >>> found = duckfi.rules(baskets, 0.5, 0.9)
    >>> found.to_arrow().select(["antecedent", "consequent", "confidence"]).to_pylist()
    [{'antecedent': ['tea'], 'consequent': ['milk'], 'confidence': 1.0}]
    >>> duckfi.rules(baskets).to_arrow().select(["antecedent", "consequent", "leverage"]).to_pylist()
    [{'antecedent': ['tea'], 'consequent': ['milk'], 'leverage': 0.125}]
    """

def support(
    source: Any,
    candidates: Any,
    *,
    con: DuckDBPyConnection | None = None,
    epsilon: float | None = None,
    delta: float = 0.01,
    relative: bool = False,
    method: str = 'auto',
    engine: str = 'auto',
    seed: int | None = 0,
    c: float | None = None,
    schedule: str | None = None,
    sample_size: int | None = None,
    max_results: int = 10000000,
    items: str | list[str] | tuple[str, ...] | None = None,
    basket: str | list[str] | tuple[str, ...] | None = None,
    shape: str | None = None,
    separator: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | list[str] | tuple[str, ...] | None = None,
    bins: int | dict[str, Any] | None = None,
    weight: str | None = None,
    filter: str | None = None,
    group_by: str | list[str] | tuple[str, ...] | None = None,
    value: str | None = None,
    label: str | None = None,
) -> Result:
    """The support of given itemsets.

    The support of an itemset is the fraction of the baskets that hold all its items.

    Parameters
    ----------
    source : object
        The baskets: the name of a table or view, a path, a glob or a URL, a DuckDB relation, an Arrow,
        Polars, pandas or Spark data frame, or a list of lists of items.
    candidates : object
        The only itemsets to consider: a list, a table or a file of them, or an earlier result.
    con : DuckDBPyConnection, optional
        The connection whose tables are meant. The default is DuckDB's own, or that of a relation.
    epsilon : float, optional
        How far off a sampled answer may be: a fixed amount, unless relative is set. The default is 10%
        of each value, or 0.01 where the error cannot be relative.
    delta : float, default 0.01
        The probability that the guarantee fails, or that pure chance gives a significant row.
    relative : bool, default False
        Read epsilon as a share of each value.
    method : {'auto', 'exact', 'certified', 'vc', 'empirical_vc', 'rademacher', 'union', 'union_progressive', 'hoeffding', 'hoeffding_progressive'}, default 'auto'
        How to get the answer. auto samples where that saves time, and otherwise counts every basket.
    engine : {'auto', 'native', 'sql'}, default 'auto'
        What counts the itemsets: compiled code (native) or DuckDB (sql). The answer is the same.
    seed : int, default 0
        Decides which baskets are drawn. The same seed repeats a draw while the rows keep their places.
        None draws afresh.
    c : float, optional
        For method vc: the constant in its sample size, by default 0.5.
    schedule : {'automatic', 'geometric'}, optional
        For methods rademacher and empirical_vc: how the sample grows.
    sample_size : int, optional
        For methods rademacher and empirical_vc: draw this many baskets, and report their epsilon.
    max_results : int, default 10000000
        An answer with more rows than this is an error.
    items : str or list of str, optional
        The column that holds the items, or the columns of an attribute table to mine.
    basket : str or list of str, optional
        The columns that say which basket a row belongs to, where each row is one item. Where a row is a
        basket, the columns to leave out.
    shape : {'lists', 'long', 'onehot', 'delimited', 'lines', 'attributes'}, optional
        How the baskets are laid out, if that cannot be detected.
    separator : str, optional
        What stands between the items in one cell.
    delimiter : str, optional
        What stands between the fields of a text file.
    encoding : str, optional
        The encoding of a text file, such as cp1252.
    header : bool, optional
        Whether a file starts with a row of column names.
    sheet : str or list of str, optional
        The sheet of an Excel file, or several to read together.
    bins : int | dict[str, Any], optional
        How to cut the numeric columns of an attribute table: into this many bins of equal frequency (4
        unless given), or at the given cut points of each column.
    weight : str, optional
        A column of whole numbers: how many baskets a row stands for.
    filter : str, optional
        A SQL condition, such as price > 10. Only the rows that meet it are formed into baskets.
    group_by : str or list of str, optional
        Columns or SQL expressions. Each of their values gets an answer of its own, and at most 10,000
        do.
    value : str, optional
        A column or SQL expression that gives a row's amount, such as quantity * price. Adds value, what
        the items take in where they are together, and basket_value, the mean total of those baskets.
        Both are exact.
    label : str, optional
        The column of the items' names, where each row is one item. Adds them to the result, and shows
        them.

    Returns
    -------
    Result
        One row for each distinct candidate, most frequent first, with its `support` and the interval from
        `support_low` to `support_high` that holds the true support.

    Examples
    --------
    >>> import duckfi
    >>> duckfi.support([["tea", "milk"], ["tea"]], [["milk", "tea"]]).to_arrow()["support"].to_pylist()
    [0.5]
    """

def diff(
    source: Any,
    split: str,
    min_difference: float = 0.05,
    *,
    con: DuckDBPyConnection | None = None,
    min_ratio: float | None = None,
    k: int | None = None,
    prune_redundant: bool = True,
    epsilon: float | None = None,
    delta: float = 0.01,
    method: str = 'auto',
    engine: str = 'auto',
    seed: int | None = 0,
    min_len: int | None = None,
    max_len: int | None = None,
    containing: Any = None,
    excluding: Any = None,
    max_results: int = 10000000,
    items: str | list[str] | tuple[str, ...] | None = None,
    basket: str | list[str] | tuple[str, ...] | None = None,
    shape: str | None = None,
    separator: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | list[str] | tuple[str, ...] | None = None,
    bins: int | dict[str, Any] | None = None,
    weight: str | None = None,
    filter: str | None = None,
    significant: bool | None = None,
    label: str | None = None,
) -> Result:
    """The itemsets whose support differs most between two sides.

    Side a is the rows where `split` is true, and side b those where it is false. A row where it is NULL is on
    neither. The columns that `split` names are not items. An itemset's support on a side is the fraction of that
    side's baskets that hold all its items.

    Unless they are given, `max_len` is 3, and `epsilon` is a fifth of `min_difference`.

    Parameters
    ----------
    source : object
        The baskets: the name of a table or view, a path, a glob or a URL, a DuckDB relation, an Arrow,
        Polars, pandas or Spark data frame, or a list of lists of items.
    split : str
        A SQL condition. Side a is the rows where it is true, and side b those where it is false.
    min_difference : float, default 0.05
        The least difference between an itemset's two supports, either way.
    con : DuckDBPyConnection, optional
        The connection whose tables are meant. The default is DuckDB's own, or that of a relation.
    min_ratio : float, optional
        The larger of the two supports must also be this many times the smaller.
    k : int, optional
        Return only this many rows, those with the largest difference.
    prune_redundant : bool, default True
        Hide an itemset if a part of it is listed that differs as much, in the same direction, and has
        nearly as high a ratio.
    epsilon : float, optional
        How far off a sampled answer may be: a fixed amount, unless relative is set. The default is 10%
        of each value, or 0.01 where the error cannot be relative.
    delta : float, default 0.01
        The probability that the guarantee fails, or that pure chance gives a significant row.
    method : {'auto', 'exact', 'certified', 'vc', 'empirical_vc', 'rademacher', 'union', 'union_progressive', 'hoeffding', 'hoeffding_progressive'}, default 'auto'
        How to get the answer. auto samples where that saves time, and otherwise counts every basket.
    engine : {'auto', 'native', 'sql'}, default 'auto'
        What counts the itemsets: compiled code (native) or DuckDB (sql). The answer is the same.
    seed : int, default 0
        Decides which baskets are drawn. The same seed repeats a draw while the rows keep their places.
        None draws afresh.
    min_len : int, optional
        The fewest items in an itemset, or in both sides of a rule.
    max_len : int, optional
        The most items in an itemset, or in both sides of a rule.
    containing : item or list of items, optional
        Items that every row of the answer must hold.
    excluding : item or list of items, optional
        Items to ignore, as if no basket held them.
    max_results : int, default 10000000
        An answer with more rows than this is an error.
    items : str or list of str, optional
        The column that holds the items, or the columns of an attribute table to mine.
    basket : str or list of str, optional
        The columns that say which basket a row belongs to, where each row is one item. Where a row is a
        basket, the columns to leave out.
    shape : {'lists', 'long', 'onehot', 'delimited', 'lines', 'attributes'}, optional
        How the baskets are laid out, if that cannot be detected.
    separator : str, optional
        What stands between the items in one cell.
    delimiter : str, optional
        What stands between the fields of a text file.
    encoding : str, optional
        The encoding of a text file, such as cp1252.
    header : bool, optional
        Whether a file starts with a row of column names.
    sheet : str or list of str, optional
        The sheet of an Excel file, or several to read together.
    bins : int | dict[str, Any], optional
        How to cut the numeric columns of an attribute table: into this many bins of equal frequency (4
        unless given), or at the given cut points of each column.
    weight : str, optional
        A column of whole numbers: how many baskets a row stands for.
    filter : str, optional
        A SQL condition, such as price > 10. Only the rows that meet it are formed into baskets.
    significant : bool, optional
        Test each row against chance, and keep only those that it does not explain. False keeps every
        row, with its p-value. Either way, every basket is counted.
    label : str, optional
        The column of the items' names, where each row is one item. Adds them to the result, and shows
        them.

    Returns
    -------
    Result
        One row for each itemset, the largest absolute difference first. `support_a`, `support_b`, `difference`
        (a - b) and `ratio` (a / b) each come with an interval, from `_low` to `_high`, that holds the true value.
        `certain` marks the rows that are proved to be in the exact answer. That is about counting: to know whether
        chance could explain a difference, give `significant`, which adds the columns `p_value` and `significant`.

    Examples
    --------
    >>> import duckfi
    >>> orders = {"month": [1, 1, 2, 2], "items": [["tea"], ["tea", "ice"], ["ice"], ["tea", "ice"]]}
    >>> duckfi.diff(orders, "month = 2").to_arrow().select(["itemset", "difference"]).to_pylist()
    [{'itemset': ['ice'], 'difference': 0.5}, {'itemset': ['tea'], 'difference': -0.5}]
    """

def profile(
    source: Any,
    *,
    con: DuckDBPyConnection | None = None,
    d_index: bool = False,
    closed_bound: bool = False,
    items: str | list[str] | tuple[str, ...] | None = None,
    basket: str | list[str] | tuple[str, ...] | None = None,
    shape: str | None = None,
    separator: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | list[str] | tuple[str, ...] | None = None,
    bins: int | dict[str, Any] | None = None,
    weight: str | None = None,
    filter: str | None = None,
) -> Profile:
    """What the baskets are like.

    Parameters
    ----------
    source : object
        The baskets: the name of a table or view, a path, a glob or a URL, a DuckDB relation, an Arrow,
        Polars, pandas or Spark data frame, or a list of lists of items.
    con : DuckDBPyConnection, optional
        The connection whose tables are meant. The default is DuckDB's own, or that of a relation.
    d_index : bool, default False
        Also compute the d-index, a tighter and slower form of the d-bound.
    closed_bound : bool, default False
        Also compute an upper bound on the number of closed itemsets.
    items : str or list of str, optional
        The column that holds the items, or the columns of an attribute table to mine.
    basket : str or list of str, optional
        The columns that say which basket a row belongs to, where each row is one item. Where a row is a
        basket, the columns to leave out.
    shape : {'lists', 'long', 'onehot', 'delimited', 'lines', 'attributes'}, optional
        How the baskets are laid out, if that cannot be detected.
    separator : str, optional
        What stands between the items in one cell.
    delimiter : str, optional
        What stands between the fields of a text file.
    encoding : str, optional
        The encoding of a text file, such as cp1252.
    header : bool, optional
        Whether a file starts with a row of column names.
    sheet : str or list of str, optional
        The sheet of an Excel file, or several to read together.
    bins : int | dict[str, Any], optional
        How to cut the numeric columns of an attribute table: into this many bins of equal frequency (4
        unless given), or at the given cut points of each column.
    weight : str, optional
        A column of whole numbers: how many baskets a row stands for.
    filter : str, optional
        A SQL condition, such as price > 10. Only the rows that meet it are formed into baskets.

    Returns
    -------
    Profile
        One row: the number of `baskets` and of `items`, the baskets' lengths, the most frequent items, and the
        `d_bound`. That is the largest d such that d different baskets each hold at least d items.

    Examples
    --------
    >>> import duckfi
    >>> found = duckfi.profile([["tea", "milk"], ["milk", "honey"], ["honey"]])
    >>> found.baskets, found.items, found.max_length
    (3, 3, 2)
    """

def plan(
    source: Any,
    *,
    con: DuckDBPyConnection | None = None,
    k: int | None = None,
    superset: bool = False,
    min_support: float | None = None,
    kind: str = 'all',
    min_confidence: float | None = None,
    measure: str | None = None,
    min_measure: float | None = None,
    antecedent: Any = None,
    consequent: Any = None,
    max_consequent_len: int | None = None,
    prune_redundant: bool = False,
    candidates: Any = None,
    epsilon: float | None = None,
    delta: float = 0.01,
    relative: bool = False,
    engine: str = 'auto',
    seed: int | None = 0,
    c: float | None = None,
    min_len: int | None = None,
    max_len: int | None = None,
    containing: Any = None,
    excluding: Any = None,
    max_results: int = 10000000,
    items: str | list[str] | tuple[str, ...] | None = None,
    basket: str | list[str] | tuple[str, ...] | None = None,
    shape: str | None = None,
    separator: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | list[str] | tuple[str, ...] | None = None,
    bins: int | dict[str, Any] | None = None,
    weight: str | None = None,
    filter: str | None = None,
    min_count: int | None = None,
    order_by: str | None = None,
) -> Report:
    """Each method's sample size for a question.

    The options say which question is meant: the top `k` (by default 10), the itemsets at `min_support`, the rules
    if `min_confidence` or `measure` is given as well, the best rules if `order_by` is, or the support of `candidates`.

    Parameters
    ----------
    source : object
        The baskets: the name of a table or view, a path, a glob or a URL, a DuckDB relation, an Arrow,
        Polars, pandas or Spark data frame, or a list of lists of items.
    con : DuckDBPyConnection, optional
        The connection whose tables are meant. The default is DuckDB's own, or that of a relation.
    k : int, optional
        How many itemsets to return.
    superset : bool, default False
        Return every itemset that may be among the top k, ties included, rather than exactly k rows.
    min_support : float, optional
        The least support: the fraction of the baskets that must hold all the items, such as 0.01.
    kind : {'all', 'closed', 'maximal'}, default 'all'
        Which frequent itemsets to return. One is closed if adding any item lowers its support, and
        maximal if adding any item makes it infrequent.
    min_confidence : float, optional
        The least confidence. The default is 0.5, unless a measure is given or only the k best are
        wanted.
    measure : {'confidence', 'lift', 'leverage', 'cosine', 'all_confidence'}, optional
        A measure of a rule's strength to set a threshold on. The guarantee covers it.
    min_measure : float, optional
        The least value of that measure.
    antecedent : item or list of items, optional
        The items that are allowed on the left side of a rule.
    consequent : item or list of items, optional
        The items that are allowed on the right side of a rule.
    max_consequent_len : int, optional
        The most items on the right side of a rule.
    prune_redundant : bool, default False
        Drop a rule if one with fewer items on its left side is at least as confident.
    candidates : object, optional
        The only itemsets to consider: a list, a table or a file of them, or an earlier result.
    epsilon : float, optional
        How far off a sampled answer may be: a fixed amount, unless relative is set. The default is 10%
        of each value, or 0.01 where the error cannot be relative.
    delta : float, default 0.01
        The probability that the guarantee fails, or that pure chance gives a significant row.
    relative : bool, default False
        Read epsilon as a share of each value.
    engine : {'auto', 'native', 'sql'}, default 'auto'
        What counts the itemsets: compiled code (native) or DuckDB (sql). The answer is the same.
    seed : int, default 0
        Decides which baskets are drawn. The same seed repeats a draw while the rows keep their places.
        None draws afresh.
    c : float, optional
        For method vc: the constant in its sample size, by default 0.5.
    min_len : int, optional
        The fewest items in an itemset, or in both sides of a rule.
    max_len : int, optional
        The most items in an itemset, or in both sides of a rule.
    containing : item or list of items, optional
        Items that every row of the answer must hold.
    excluding : item or list of items, optional
        Items to ignore, as if no basket held them.
    max_results : int, default 10000000
        An answer with more rows than this is an error.
    items : str or list of str, optional
        The column that holds the items, or the columns of an attribute table to mine.
    basket : str or list of str, optional
        The columns that say which basket a row belongs to, where each row is one item. Where a row is a
        basket, the columns to leave out.
    shape : {'lists', 'long', 'onehot', 'delimited', 'lines', 'attributes'}, optional
        How the baskets are laid out, if that cannot be detected.
    separator : str, optional
        What stands between the items in one cell.
    delimiter : str, optional
        What stands between the fields of a text file.
    encoding : str, optional
        The encoding of a text file, such as cp1252.
    header : bool, optional
        Whether a file starts with a row of column names.
    sheet : str or list of str, optional
        The sheet of an Excel file, or several to read together.
    bins : int | dict[str, Any], optional
        How to cut the numeric columns of an attribute table: into this many bins of equal frequency (4
        unless given), or at the given cut points of each column.
    weight : str, optional
        A column of whole numbers: how many baskets a row stands for.
    filter : str, optional
        A SQL condition, such as price > 10. Only the rows that meet it are formed into baskets.
    min_count : int, optional
        In place of min_support: the number of baskets that must hold all the items.
    order_by : {'leverage', 'confidence', 'support', 'lift', 'cosine', 'all_confidence', 'conviction', 'jaccard', 'kulczynski', 'certainty_factor', 'zhangs_metric', 'evidence', 'excess', 'adjusted_lift', 'count'}, optional
        The measure that puts the rules in order, highest first. The default is leverage, or evidence
        for the best significant rules, or confidence if min_support or min_count is given.

    Returns
    -------
    Report
        One row for each method, with its `sample_size` and the `kind` of its guarantee. `chosen` marks the method
        that `auto` would use, and its `note` says why.

    Examples
    --------
    >>> import duckfi
    >>> rows = duckfi.plan([["tea", "milk"], ["tea"]], k=1).to_arrow().to_pylist()
    >>> [row["method"] for row in rows if row["chosen"]]
    ['exact']
    """

def recommend(
    rules: Any,
    baskets: Any,
    n: int = 3,
    *,
    con: DuckDBPyConnection | None = None,
    by: str = 'confidence',
    items: str | list[str] | tuple[str, ...] | None = None,
    basket: str | list[str] | tuple[str, ...] | None = None,
    shape: str | None = None,
    separator: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | list[str] | tuple[str, ...] | None = None,
    bins: int | dict[str, Any] | None = None,
    weight: str | None = None,
) -> Report:
    """For each basket, the best items that it lacks.

    A rule suggests its right side to every basket that holds its whole left side.

    Parameters
    ----------
    rules : object
        A result of `rules`, or a table or Parquet file of one.
    baskets : object
        The baskets: the name of a table or view, a path, a glob or a URL, a DuckDB relation, an Arrow,
        Polars, pandas or Spark data frame, or a list of lists of items.
    n : int, default 3
        The most items to recommend for one basket.
    con : DuckDBPyConnection, optional
        The connection whose tables are meant. The default is DuckDB's own, or that of a relation.
    by : {'confidence', 'lift', 'support'}, default 'confidence'
        The measure that ranks the items.
    items : str or list of str, optional
        The column that holds the items, or the columns of an attribute table to mine.
    basket : str or list of str, optional
        The columns that say which basket a row belongs to, where each row is one item. Where a row is a
        basket, the columns to leave out.
    shape : {'lists', 'long', 'onehot', 'delimited', 'lines', 'attributes'}, optional
        How the baskets are laid out, if that cannot be detected.
    separator : str, optional
        What stands between the items in one cell.
    delimiter : str, optional
        What stands between the fields of a text file.
    encoding : str, optional
        The encoding of a text file, such as cp1252.
    header : bool, optional
        Whether a file starts with a row of column names.
    sheet : str or list of str, optional
        The sheet of an Excel file, or several to read together.
    bins : int | dict[str, Any], optional
        How to cut the numeric columns of an attribute table: into this many bins of equal frequency (4
        unless given), or at the given cut points of each column.
    weight : str, optional
        A column of whole numbers: how many baskets a row stands for.

    Returns
    -------
    Report
        Up to `n` rows for each basket: its own columns, the `rank` and the `recommendation`, and the `antecedent`,
        `confidence`, `lift` and `support` of the best rule that suggests that item.

    Examples
    --------
    >>> import duckfi
    >>> found = duckfi.rules([["tea", "milk"], ["tea", "milk"], ["milk"]], 0.5, 0.9)
    >>> duckfi.recommend(found, [["tea"]]).to_arrow()["recommendation"].to_pylist()
    ['milk']
    """

def create_sample(
    source: Any,
    name: str,
    *,
    con: DuckDBPyConnection | None = None,
    size: int = 1000000,
    seed: int | None = 0,
    items: str | list[str] | tuple[str, ...] | None = None,
    basket: str | list[str] | tuple[str, ...] | None = None,
    shape: str | None = None,
    separator: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | list[str] | tuple[str, ...] | None = None,
    bins: int | dict[str, Any] | None = None,
    weight: str | None = None,
    filter: str | None = None,
) -> Report:
    """Store a random sample of the baskets as a table, to ask later.

    That table is then a source whose answers are quick, and whose guarantees are about the original data. An
    earlier sample of the same name is replaced, but any other table is left alone.

    Parameters
    ----------
    source : object
        The baskets: the name of a table or view, a path, a glob or a URL, a DuckDB relation, an Arrow,
        Polars, pandas or Spark data frame, or a list of lists of items.
    name : str
        The name of the table to store the sample in.
    con : DuckDBPyConnection, optional
        The connection whose tables are meant. The default is DuckDB's own, or that of a relation.
    size : int, default 1000000
        How many baskets to store.
    seed : int, default 0
        Decides which baskets are drawn. The same seed repeats a draw while the rows keep their places.
        None draws afresh.
    items : str or list of str, optional
        The column that holds the items, or the columns of an attribute table to mine.
    basket : str or list of str, optional
        The columns that say which basket a row belongs to, where each row is one item. Where a row is a
        basket, the columns to leave out.
    shape : {'lists', 'long', 'onehot', 'delimited', 'lines', 'attributes'}, optional
        How the baskets are laid out, if that cannot be detected.
    separator : str, optional
        What stands between the items in one cell.
    delimiter : str, optional
        What stands between the fields of a text file.
    encoding : str, optional
        The encoding of a text file, such as cp1252.
    header : bool, optional
        Whether a file starts with a row of column names.
    sheet : str or list of str, optional
        The sheet of an Excel file, or several to read together.
    bins : int | dict[str, Any], optional
        How to cut the numeric columns of an attribute table: into this many bins of equal frequency (4
        unless given), or at the given cut points of each column.
    weight : str, optional
        A column of whole numbers: how many baskets a row stands for.
    filter : str, optional
        A SQL condition, such as price > 10. Only the rows that meet it are formed into baskets.

    Returns
    -------
    Report
        One row that describes the sample.

    Examples
    --------
    >>> import duckfi
    >>> con = duckfi.connect()
    >>> _ = duckfi.create_sample([["tea", "milk"], ["tea"]], "few", size=20_000, con=con)
    >>> duckfi.topk("few", 1, epsilon=0.1, con=con).to_arrow()["itemset"].to_pylist()
    [['tea']]
    """

def append_sample(
    name: str,
    new_baskets: Any,
    *,
    con: DuckDBPyConnection | None = None,
    items: str | list[str] | tuple[str, ...] | None = None,
    basket: str | list[str] | tuple[str, ...] | None = None,
    shape: str | None = None,
    separator: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | list[str] | tuple[str, ...] | None = None,
    bins: int | dict[str, Any] | None = None,
    weight: str | None = None,
    filter: str | None = None,
) -> Report:
    """Fold new baskets into a stored sample, which then stands for the old and the new alike.

    The old data is not read. Give only baskets that the sample does not cover yet, and each of them whole.

    Parameters
    ----------
    name : str
        The name of the stored sample.
    new_baskets : object
        The baskets: the name of a table or view, a path, a glob or a URL, a DuckDB relation, an Arrow,
        Polars, pandas or Spark data frame, or a list of lists of items.
    con : DuckDBPyConnection, optional
        The connection whose tables are meant. The default is DuckDB's own, or that of a relation.
    items : str or list of str, optional
        The column that holds the items, or the columns of an attribute table to mine.
    basket : str or list of str, optional
        The columns that say which basket a row belongs to, where each row is one item. Where a row is a
        basket, the columns to leave out.
    shape : {'lists', 'long', 'onehot', 'delimited', 'lines', 'attributes'}, optional
        How the baskets are laid out, if that cannot be detected.
    separator : str, optional
        What stands between the items in one cell.
    delimiter : str, optional
        What stands between the fields of a text file.
    encoding : str, optional
        The encoding of a text file, such as cp1252.
    header : bool, optional
        Whether a file starts with a row of column names.
    sheet : str or list of str, optional
        The sheet of an Excel file, or several to read together.
    bins : int | dict[str, Any], optional
        How to cut the numeric columns of an attribute table: into this many bins of equal frequency (4
        unless given), or at the given cut points of each column.
    weight : str, optional
        A column of whole numbers: how many baskets a row stands for.
    filter : str, optional
        A SQL condition, such as price > 10. Only the rows that meet it are formed into baskets.

    Returns
    -------
    Report
        One row that describes the sample.

    Examples
    --------
    >>> import duckfi
    >>> con = duckfi.connect()
    >>> _ = duckfi.create_sample([["tea", "milk"], ["tea"]], "few", size=1000, con=con)
    >>> duckfi.append_sample("few", [["coffee"]], con=con).to_arrow()["source_size"].to_pylist()
    [3]
    """
