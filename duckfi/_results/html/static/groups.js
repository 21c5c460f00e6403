// Choosing one group, and comparing the selected row across all of them.
"use strict";

const MOST_GROUPS_DRAWN = 500;
const MOST_GROUPS_NAMED = 8;

function groupFilter(rows) {
  const all = `All ${counted(rows.groups.length, "group")}`;
  const alphabet = new Intl.Collator(undefined, { numeric: true });
  const places = [...rows.groups.keys()].sort((one, other) =>
    alphabet.compare(rows.groups[one], rows.groups[other]),
  );
  return choiceFilter({
    id: "group",
    label: rows.groupColumns.join(", "),
    all,
    choices: places.map((group) => rows.groups[group]),
    passes: (choice, row) => rows.groupOf[row] === places[choice],
  });
}

// The rows of every group that have the same items as this one, in the table's order, whatever the filters say.
function rowsLike({ rows, kind, order }, row) {
  if (kind.noun === "pair") {
    // The rarer item comes first, and that may be the other one in another group.
    const both = (one) => [...rows.labels("item", one), ...rows.labels("partner", one)];
    const wanted = both(row);
    return order.filter((other) => both(other).every((label) => wanted.includes(label)));
  }
  const tests = Object.keys(kind.itemColumns).map((name) => {
    const { codesOf } = rows.columns.get(name);
    const wanted = codesOf(row);
    return (other) =>
      codesOf(other).length === wanted.length && codesOf(other).every((code) => wanted.includes(code));
  });
  return order.filter((other) => tests.every((passes) => passes(other)));
}

// A group that does not list an itemset may still hold it, so it gets no bar of length 0.
function absenceText(rows, alike) {
  const listing = new Set(alike.map((row) => rows.groupOf[row]));
  const absent = rows.groups.filter((_, group) => !listing.has(group));
  const more =
    absent.length > MOST_GROUPS_NAMED ? ` and ${whole(absent.length - MOST_GROUPS_NAMED)} more` : "";
  const named = absent.slice(0, MOST_GROUPS_NAMED).join("; ") + more;
  return absent.length
    ? `It is not listed for ${named}, which does not mean that it never occurs there.`
    : "";
}

function groupChart(onSelect) {
  const chart = new Chart("across", "Across the groups", onSelect);
  chart.frame.className = "scrolling";
  chart.frame.tabIndex = 0;
  return (view) => {
    const { rows, kind } = view;
    const selected = view.selected ?? view.inView[0] ?? null;
    chart.frame.hidden = selected === null;
    if (selected === null) {
      chart.caption.textContent = "There is no row to compare.";
      return null;
    }
    const alike = rowsLike(view, selected);
    const entries = alike
      .slice(0, MOST_GROUPS_DRAWN)
      .map((row) => ({ row, label: rows.groups[rows.groupOf[row]] }));
    const cut =
      entries.length < alike.length
        ? `The first ${entries.length} of ${whole(alike.length)} groups are drawn.`
        : "";
    const caption = [
      `${kind.items(selected)}.`,
      kind.barCaption,
      "The groups follow the table's order.",
      cut,
      absenceText(rows, alike),
    ];
    return drawBars(chart, caption.join(" "), view, entries);
  };
}
