"""Static pictures show the result's own figures, under a title, with whole labels."""

import re
from itertools import pairwise

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import duckfi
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
