"""Static pictures show the result's own figures, under a title, with whole labels."""

import re
from functools import partial
from itertools import groupby, pairwise

import pyarrow as pa
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import duckfi
from tied_baskets import on_both_sides, shop, two_weeks
from truth import rows

BASKETS = [["tea", "milk"], ["tea", "milk", "honey"], ["milk"], ["coffee"]]


def bar_lengths(axes):
    return [bar.get_width() for bar in axes.patches]


def test_bars_with_their_intervals_under_a_title():
    result = duckfi.topk(BASKETS * 20_000, 3, epsilon=0.1, method="certified")
    figure, found = result.plot(style="bar"), rows(result)
    (axes,) = figure.axes
    assert figure.get_suptitle() == "The 3 most frequent itemsets"
    assert bar_lengths(axes) == [row["support"] for row in found]
    assert [tuple(ends[:, 0]) for ends in axes.collections[0].get_segments()] == [
        pytest.approx((row["support_low"], row["support_high"])) for row in found
    ]
    assert result.plot(title="$5 or $6").get_suptitle() == "$5 or $6"
    with pytest.raises(duckfi.OptionError, match="bar"):
        result.plot(style="graph")


def test_the_bars_of_rules_show_what_they_are_ordered_by():
    result = duckfi.rules(BASKETS)
    (axes,) = result.plot(style="bar").axes
    assert (axes.get_xlabel(), bar_lengths(axes)) == ("leverage", [row["leverage"] for row in rows(result)])
    (axes,) = duckfi.rules(BASKETS, k=2, order_by="conviction", min_support=0.2).plot(style="bar").axes
    assert [text.get_text().strip() for text in axes.texts] == ["∞", "∞"]


@pytest.mark.parametrize("style", ["bar", "graph"])
def test_long_labels_are_whole_and_apart_and_inside_the_picture(style):
    names = [f"{letter} {'organic and locally sourced ' * 3}"[:80] for letter in "abc"] + ["W" * 80]
    result = duckfi.rules([names, names[:2], names[1:], ["other"]], 0.2, 0.9, max_consequent_len=1)
    figure = result.plot(style=style, top=6)
    FigureCanvasAgg(figure).draw()
    axes = figure.axes[0]
    labels = (
        axes.get_yticklabels()
        if style == "bar"
        else [text for text in axes.texts if text.get_ha() == "right"]
    )
    written = re.sub(r"\s", "", "".join(label.get_text() for label in labels))
    assert all(name.replace(" ", "") in written for row in rows(result)[:6] for name in row["antecedent"])
    boxes = [label.get_window_extent() for label in labels]
    assert all(upper.y0 >= lower.y1 for upper, lower in pairwise(boxes))
    assert min(box.x0 for box in boxes) >= 0


def test_a_difference_as_both_sides_or_as_itself():
    table = pa.table({"items": BASKETS * 2, "week": [1, 1, 1, 2, 1, 2, 2, 2]})
    result = duckfi.diff(table, "week = 1")
    found, (axes,) = rows(result), result.plot().axes
    assert bar_lengths(axes) == [row[side] for side in ("support_a", "support_b") for row in found]
    assert [text.get_text() for text in axes.get_legend().texts] == ["where week = 1", "where NOT (week = 1)"]
    (axes,) = result.plot(style="dot").axes
    assert list(axes.lines[0].get_xdata()) == [row["difference"] for row in found]
    assert axes.get_xlim()[0] < min(row["difference"] for row in found) < 0


def test_each_of_the_largest_groups_gets_a_panel_on_one_scale():
    stores = [store for store in range(14) for _ in range(1 + store * 5 % 14)]
    baskets = [[] if store == 11 else BASKETS[place % 4] for place, store in enumerate(stores)]
    result = duckfi.topk(pa.table({"items": baskets, "store": stores}), 1, group_by="store")
    figure, by_size = result.plot(), sorted(rows(result), key=lambda row: -stores.count(row["store"]))
    assert [(axes.get_title().splitlines()[0], bar_lengths(axes)) for axes in figure.axes] == [
        (f"store: {row['store']}", [row["support"]]) for row in by_size[:12]
    ]
    assert len({axes.get_xlim() for axes in figure.axes}) == 1
    assert "The 12 largest of 13 groups" in figure.get_supxlabel()


def test_the_colour_bar_reaches_a_lift_that_is_far_above_the_rest():
    baskets = [list("abcdef")] * 30 + [["g"]] * 69 + [["caviar", "blini"]]
    result = duckfi.rules(baskets, 0.01, 0.5)
    _, key = result.plot(style="scatter").axes
    assert len(result) > 500
    assert key.get_ylim() == pytest.approx((100 / 30, 100))
    assert labels_of(key)[::4] == ["3.33", "100"]


def test_families_are_not_drawn_through_each_other():
    ties = {"a1 a2": 9, "b1 b2": 8, "a1 a3": 7, "c1 c2": 6, "b3 b2": 5, "a4 a3": 4, "b3 b4": 3}
    baskets = [pair.split() for pair, count in ties.items() for _ in range(count)]
    axes = duckfi.pairs(baskets, significant=False, order_by="count").plot(style="graph").axes[0]
    downwards = sorted((text.get_position()[1], text.get_text()) for text in axes.texts if text.get_text())
    assert [family for family, _ in groupby(label[0] for _, label in downwards)] == ["a", "b", "c"]


def labels_of(axes):
    return [label.get_text() for label in axes.get_yticklabels()]


def test_a_count_stands_beside_what_chance_would_give():
    baskets = shop(3)
    for result, count in (
        (duckfi.pairs(baskets, significant=False), "count"),
        (duckfi.pairs(baskets, significant=False, direction="apart"), "count"),
        (duckfi.rules(baskets, significant=False), "sample_count"),
    ):
        found, (axes,) = rows(result), result.plot().axes
        assert bar_lengths(axes) == [row[name] for name in (count, "expected_count") for row in found] != []
        assert [text.get_text() for text in axes.get_legend().texts] == ["counted", "chance would give"]
    (axes,) = duckfi.pairs(shop(), 1).plot().axes
    assert (labels_of(axes), [text.get_text() for text in axes.texts]) == (["lemon + tea"], ["200", "75"])


@pytest.mark.parametrize("order_by", ["evidence", "excess", "adjusted_lift"])
def test_dots_show_the_measure_and_marks_the_verdict(order_by):
    baskets = shop(50)
    for ask in duckfi.pairs, partial(duckfi.rules, min_support=0.1, min_confidence=0):
        result = ask(baskets, significant=False, order_by=order_by)
        found, (axes,) = rows(result), result.plot(style="dot").axes
        assert list(axes.lines[0].get_xdata()) == [row[order_by] for row in found]
        doubts = [not row["significant"] for row in found]
        assert set(doubts) == {True, False}
        assert [label.endswith("◇") for label in labels_of(axes)] == doubts
        assert "◇ could be chance" in axes.get_title()
        graph, key = result.plot(style="graph").axes
        assert [text.arrow_patch.get_linestyle() == "--" for text in graph.texts[: len(found)]] == doubts
        assert key.get_xlabel() == "adjusted lift"
    assert len(result.plot(style="scatter").axes[0].collections[-1].get_offsets()) == sum(doubts)


def test_a_difference_is_marked_only_if_it_failed_the_test():
    result = duckfi.diff(two_weeks(), "week = 2", 0.01, significant=False, delta=0.5)
    doubts = [not row["significant"] for row in rows(result)]
    assert set(doubts) == {True, False}
    assert [label.endswith("◇") for label in labels_of(result.plot().axes[0])] == doubts
    result = duckfi.diff(on_both_sides(), "aisle = 1", basket="key", items="sku", significant=False)
    assert "◇" not in result.plot().axes[0].get_title()


def test_partners_start_with_the_most_frequent_items():
    result = duckfi.partners(shop() + [["tea"]] * 9 + [["rye"]] * 5, 2)
    (axes,) = result.plot(top=3).axes
    assert [label.split()[0] for label in labels_of(axes)] == ["tea", "tea", "rye"]
    assert "for the 2 most frequent items" in axes.get_title()


@pytest.mark.parametrize("style", ["bar", "dot", "graph"])
def test_fills_groups_and_no_pairs_are_drawn_in_every_style(style):
    def texts(result):
        figure = result.plot(style=style)
        FigureCanvasAgg(figure).draw()
        return " ".join(text.get_text() for text in figure.findobj(Text))

    filled = texts(duckfi.partners([[10_001], [2], [2]], fill=True, order_by="adjusted_lift"))
    assert ("10001" if style == "graph" else "10001 → 2 (fill)") in filled
    assert "week: 2" in texts(
        duckfi.pairs(two_weeks(), group_by="week", direction="apart", significant=False)
    )
    assert "0 pairs" in texts(duckfi.pairs([["a"], ["b"]]))
