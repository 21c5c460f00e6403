// Choosing one group, and comparing the selected row across all of them.
"use strict";

const MOST_GROUPS_DRAWN = 500;
const MOST_GROUPS_NAMED = 8;

function groupFilter(rows) {
  const all = `All ${counted(rows.groups.length, "group")}`;
  const passes = (group, row) => rows.groupOf[row] === group;
  return choiceFilter({
    id: "group",
    label: rows.groupColumns.join(", "),
    all,
    choices: rows.groups,
    passes,
  });
}

// The rows of every group that have the same items as this one, whatever the filters say.
function rowsLike(rows, kind, row) {
  if (kind.noun === "pair") {
    // The rarer item comes first, and that may be the other one in another group.
    const both = (one) => [...rows.labels("item", one), ...rows.labels("partner", one)];
    const wanted = both(row);
    return rows.all().filter((other) => both(other).every((label) => wanted.includes(label)));
  }
  const tests = Object.keys(kind.itemColumns).map((name) => {
    const { codesOf } = rows.columns.get(name);
    const wanted = codesOf(row);
    return (other) =>
      codesOf(other).length === wanted.length && codesOf(other).every((code) => wanted.includes(code));
  });
  return rows.all().filter((other) => tests.every((passes) => passes(other)));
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
    const { rows, kind, selected } = view;
    chart.frame.hidden = selected === null;
    if (selected === null) {
      chart.caption.textContent = "Select a row to compare it across all the groups.";
      return null;
    }
    const alike = rowsLike(rows, kind, selected);
    const entries = alike
      .slice(0, MOST_GROUPS_DRAWN)
      .map((row) => ({ row, label: rows.groups[rows.groupOf[row]] }));
    const cut =
      entries.length < alike.length
        ? `The first ${entries.length} of ${whole(alike.length)} groups are drawn.`
        : "";
    const caption = [`${kind.items(selected)}.`, kind.barCaption, cut, absenceText(rows, alike)];
    return drawBars(chart, caption.join(" "), view, entries);
  };
}
