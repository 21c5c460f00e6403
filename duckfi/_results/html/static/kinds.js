// What differs between rules, itemsets and differences: their columns, their controls, their charts and their words.
"use strict";

const capitalised = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
const itemSearch = (label, ...columns) => ({ id: "search", label, columns });

function leastOf(rows, { name, label, format }) {
  return { id: `least-${name}`, label: `${label}, at least`, values: rows.values(name), format };
}

// "551 of the 9,835 baskets", which are those of the sample if the figure is an estimate.
function countText(rows, row, unit, [share, count, size] = ["support", "sample_count", "sample_size"]) {
  const { low, high } = rows.figure(share, row);
  const all = counted(rows.values(size)[row], low < high ? `sampled ${unit}` : unit);
  return `${whole(rows.values(count)[row])} of ${all}`;
}

// A lift or ratio near 1 gets the digits that show on which side of 1 it lies.
const timesText = (ratio) => rounded(ratio, Math.abs(ratio - 1) < 0.1 ? 3 : 2);

function ruleKind(rows, { unit, printed }) {
  const usual = [
    { name: "support", label: "Support", format: SHARE },
    { name: "confidence", label: "Confidence", format: SHARE },
    { name: "lift", label: "Lift", format: TIMES },
  ];
  const further = printed
    .filter(
      (name) => rows.columns.get(name).type === "number" && !usual.some((figure) => figure.name === name),
    )
    .map((name) => ({ name, label: capitalised(name), format: NUMBER }));
  const value = (name, row) => rows.values(name)[row];
  const hold = unit === "row" ? "have" : "hold";
  return {
    noun: "rule",
    itemColumns: { antecedent: "If", consequent: "Then" },
    figures: [...usual, ...further],
    searches: [
      itemSearch("Item on either side", "antecedent", "consequent"),
      { id: "search-left", label: "Item on the left (if)", columns: ["antecedent"] },
      { id: "search-right", label: "Item on the right (then)", columns: ["consequent"] },
    ],
    sliders: usual.map((figure) => leastOf(rows, figure)),
    charts: [scatterChart, networkChart],
    bars: [usual[1]],
    barCaption: `Of the ${unit}s with the left side, the share that also ${hold} the right side.`,
    sentence: (row) => [
      `Of the ${unit}s with `,
      ...inWords(rows.labels("antecedent", row)),
      `, ${percent(value("confidence", row), 2)} also ${hold} `,
      ...inWords(rows.labels("consequent", row)),
      `: ${timesText(value("lift", row))} times the usual rate.`,
    ],
    detail: (row) =>
      `The usual rate is ${percent(value("consequent_support", row), 2)}. ` +
      `Both sides are in ${countText(rows, row, unit)}.`,
  };
}

function itemsetKind(rows, { unit, isCounted }) {
  const support = { name: "support", label: "Support", format: SHARE };
  const lengths = {
    id: "least-length",
    label: "Items, at least",
    values: rows.values("length"),
    format: COUNT,
  };
  return {
    noun: "itemset",
    itemColumns: { itemset: "Itemset" },
    figures: [
      support,
      { name: "sample_count", label: isCounted ? "Count" : "Count in sample", format: COUNT },
    ],
    searches: [itemSearch("Item", "itemset")],
    sliders: [leastOf(rows, support), lengths],
    charts: [barChart],
    bars: [support],
    barCaption: `The share of the ${unit}s with all the items.`,
    sentence: (row) => [
      `${percent(rows.values("support")[row], 2)} of the ${unit}s ${unit === "row" ? "have" : "hold"} `,
      ...inWords(rows.labels("itemset", row)),
      ".",
    ],
    detail: (row) => `That is ${countText(rows, row, unit)}.`,
  };
}

function differenceKind(rows, { unit, sides }) {
  const supports = ["a", "b"].map((side) => ({
    name: `support_${side}`,
    label: `Side ${side.toUpperCase()}`,
    format: SHARE,
  }));
  const [difference, ratio] = [rows.values("difference"), rows.values("ratio")];
  const counts = (row, side) =>
    countText(rows, row, unit, [`support_${side}`, `count_${side}`, `size_${side}`]);
  function comparison(row) {
    if (ratio[row] === 0 || ratio[row] === Infinity) return "";
    return ratio[row] >= 1
      ? `: ${timesText(ratio[row])} times as often`
      : `: ${timesText(ratio[row])} times the rate`;
  }
  return {
    noun: "difference",
    itemColumns: { itemset: "Itemset" },
    figures: [
      ...supports,
      { name: "difference", label: "Difference (points)", format: POINTS },
      { name: "ratio", label: "Ratio", format: TIMES },
    ],
    searches: [itemSearch("Item", "itemset")],
    sliders: [
      {
        id: "least-difference",
        label: "Difference either way, at least",
        values: difference.map(Math.abs),
        format: POINTS,
      },
    ],
    choices: [
      {
        id: "leaning",
        label: "More common on",
        all: "Either side",
        choices: [`Side A: ${sides[0]}`, `Side B: ${sides[1]}`],
        passes: (side, row) => (side === 0 ? difference[row] > 0 : difference[row] < 0),
      },
    ],
    charts: [barChart],
    bars: supports,
    barCaption: `Side A is where ${sides[0]}, and side B is where ${sides[1]}.`,
    sentence: (row) => [
      `Where ${sides[0]}, ${percent(rows.values("support_a")[row], 2)} of the ${unit}s ${unit === "row" ? "have" : "hold"} `,
      ...inWords(rows.labels("itemset", row)),
      `, against ${percent(rows.values("support_b")[row], 2)} on the other side${comparison(row)}.`,
    ],
    detail: (row) => `That is ${counts(row, "a")} on side A, and ${counts(row, "b")} on side B.`,
  };
}

// Adds what is worded alike for every kind.
function kindOf(rows, data) {
  const kind = { rules: ruleKind, itemsets: itemsetKind, differences: differenceKind }[data.kind](rows, data);
  const group = (row) =>
    rows.groupColumns.length ? [`${rows.groupColumns.join(", ")}: ${rows.groups[rows.groupOf[row]]}`] : [];
  const items = (row) =>
    Object.keys(kind.itemColumns)
      .map((name) => inOneLine(rows.labels(name, row)))
      .join(" → ");
  const figures = (row) =>
    kind.figures.map(({ name, label, format }) => `${label}: ${figureText(format, rows.figure(name, row))}`);
  return {
    choices: [],
    ...kind,
    group,
    items,
    name: (row) =>
      items(row) +
      group(row)
        .map((text) => ` (${text})`)
        .join(""),
    tooltip: (row) =>
      tooltip([items(row), ...group(row), ...figures(row), ...(rows.isCertain(row) ? [] : [DOUBT])]),
  };
}
