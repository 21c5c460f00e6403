// What differs between the kinds of result: their columns, their controls, their charts and their words.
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

function countFigure(name, label, isCounted) {
  return { name, label: isCounted ? label : `${label} in sample`, format: COUNT };
}

const EXPECTED_COUNT = { name: "expected_count", label: "Chance would give", format: EXPECTED };
const ADJUSTED_LIFT = { name: "adjusted_lift", label: "Adjusted lift", format: TIMES };
const FURTHER_FORMATS = { excess: AMOUNT, evidence: AMOUNT, lift: TIMES };
const VALUES = [
  { name: "value", label: "Value", format: MONEY },
  { name: "basket_value", label: "Basket value", format: MONEY },
];

// The figures that the question names, and that are not among those that are always shown.
function furtherFigures(rows, printed, usual) {
  const isUsual = (name) => [...usual, ...VALUES].some((figure) => figure.name === name);
  return printed
    .filter((name) => rows.columns.get(name).type === "number" && !isUsual(name))
    .map((name) => ({ name, label: capitalised(name), format: FURTHER_FORMATS[name] ?? NUMBER }));
}

function chanceText(rows, row) {
  const expected = expectedText(rows.values("expected_count")[row]).replace("<", "less than ");
  return `Chance would give ${expected === "0" ? "none" : expected}.`;
}

function verdictText(rows, row) {
  if (rows.isFill(row)) return "The partner is a best seller that only fills the list.";
  const verdicts = {
    certain: ["It is too close to call: it may just miss what was asked."],
    significant: ["A gap of that size could be chance.", "The gap is significant."],
  };
  return verdicts[rows.doubt.column][rows.values(rows.doubt.column)[row]] ?? "";
}

// How tested rules, pairs and partners are drawn. Evidence is kept above 0, since dots go by its logarithm.
function chartsAgainstChance(rows, count, barCaption) {
  return {
    charts: [networkChart, barChart],
    bars: [count, EXPECTED_COUNT],
    barHeading: "Count and chance",
    barCaption,
    strength: { name: "evidence", values: rows.values("evidence").map((value) => Math.max(value, 0.1)) },
  };
}

function ruleKind(rows, { unit, printed, isCounted, direction }) {
  const usual = [
    { name: "support", label: "Support", format: SHARE },
    { name: "confidence", label: "Confidence", format: SHARE },
    { name: "lift", label: "Lift", format: TIMES },
  ];
  const count = countFigure("sample_count", "Count", isCounted);
  const counts = direction ? [count, EXPECTED_COUNT, ADJUSTED_LIFT] : [count];
  const further = furtherFigures(rows, printed, [...usual, ...counts]);
  const value = (name, row) => rows.values(name)[row];
  const hold = unit === "row" ? "have" : "hold";
  return {
    noun: "rule",
    canFold: true,
    itemColumns: { antecedent: "If", consequent: "Then" },
    figures: direction ? [...usual, ...counts, ...further] : [...usual, ...further, count],
    searches: [
      itemSearch("Item on either side", "antecedent", "consequent"),
      { id: "search-left", label: "Item on the left (if)", columns: ["antecedent"] },
      { id: "search-right", label: "Item on the right (then)", columns: ["consequent"] },
    ],
    sliders: [...usual.slice(0, 2), direction ? ADJUSTED_LIFT : usual[2]].map((figure) =>
      leastOf(rows, figure),
    ),
    charts: [scatterChart, networkChart],
    bars: [usual[1]],
    barCaption: `Of the ${unit}s with the left side, the share that also ${hold} the right side.`,
    strength: { name: "lift", values: rows.values("lift") },
    networkCaption: "Each dot is a rule, and its arrow points to its right side.",
    ...(direction &&
      chartsAgainstChance(rows, count, `The ${unit}s with both sides, and how many chance would give.`)),
    sentence: (row) => [
      `Of the ${unit}s with `,
      ...inWords(rows.labels("antecedent", row)),
      `, ${percent(value("confidence", row), 2)} also ${hold} `,
      ...inWords(rows.labels("consequent", row)),
      `: ${timesText(value("lift", row))} times the usual rate.`,
    ],
    detail: (row) =>
      `The usual rate is ${percent(value("consequent_support", row), 2)}. ` +
      `Both sides are in ${countText(rows, row, unit)}.${direction ? ` ${chanceText(rows, row)}` : ""}`,
  };
}

function pairKind(rows, { kind, unit, printed, direction }) {
  const count = countFigure("count", "Count", true);
  const usual = [count, EXPECTED_COUNT, ADJUSTED_LIFT];
  const value = (name, row) => rows.values(name)[row];
  const [isApart, isPerItem] = [direction === "apart", kind === "partners"];
  const named = (name, row) => inWords(rows.labels(name, row));
  function meeting(row) {
    const [verb, shared] = [unit === "row" ? "are together in" : "share", value("count", row)];
    return shared ? `${verb} ${isApart ? "only " : ""}${counted(shared, unit)}` : `${verb} no ${unit}`;
  }
  const ownSearches = [
    { id: "search", label: isApart ? "Look up what an item avoids" : "Look up an item's partners" },
    { id: "search-partner", label: "Partner", columns: ["partner"] },
  ];
  return {
    noun: isPerItem ? "partner" : "pair",
    itemColumns: { item: "Item", partner: "Partner" },
    isPerItem,
    link: isPerItem ? " → " : " + ",
    figures: [...usual, ...furtherFigures(rows, printed, usual)],
    searches: isPerItem ? ownSearches : [itemSearch("Item or partner", "item", "partner")],
    sliders: (isApart ? [EXPECTED_COUNT] : [count, ADJUSTED_LIFT]).map((figure) => leastOf(rows, figure)),
    ...chartsAgainstChance(rows, count, `The ${unit}s with both items, and how many chance would give.`),
    networkCaption: isPerItem ? "Each arrow points from an item to a partner." : "Each dot joins a pair.",
    sentence: (row) => [
      ...named("item", row),
      " and ",
      ...named("partner", row),
      ` ${meeting(row)}. ${chanceText(rows, row)}`,
    ],
    detail: (row) =>
      `The first is in ${counted(value("item_count", row), unit)}, and ${percent(value("confidence", row), 2)} of ` +
      `those ${unit === "row" ? "have" : "hold"} the second, which is in ${counted(value("partner_count", row), unit)}.`,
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
    figures: [support, countFigure("sample_count", "Count", isCounted)],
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

function differenceKind(rows, { unit, sides, sideNames, isCounted, doubt }) {
  const supports = ["a", "b"].map((side, place) => ({
    name: `support_${side}`,
    label: `Support ${sideNames[place]}`,
    key: sideNames[place],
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
      ...["count_a", "count_b"].map((name, side) => {
        const count = countFigure(name, "Count", isCounted);
        return { ...count, label: `${count.label} ${sideNames[side]}` };
      }),
      ...(doubt.column === "significant" ? [{ name: "p_value", label: "P-value", format: P_VALUE }] : []),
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
        label: "More common",
        all: "on either side",
        choices: sides.map((side) => `where ${side}`),
        passes: (side, row) => (side === 0 ? difference[row] > 0 : difference[row] < 0),
      },
    ],
    charts: [barChart],
    bars: supports,
    barCaption: `The share of the ${unit}s with all the items, where ${sides[0]} and where not.`,
    sentence: (row) => [
      `Where ${sides[0]}, ${percent(rows.values("support_a")[row], 2)} of the ${unit}s ${unit === "row" ? "have" : "hold"} `,
      ...inWords(rows.labels("itemset", row)),
      `, against ${percent(rows.values("support_b")[row], 2)} on the other side${comparison(row)}.`,
    ],
    detail: (row) => `That is ${counts(row, "a")} ${sideNames[0]}, and ${counts(row, "b")} ${sideNames[1]}.`,
  };
}

const KINDS = {
  rules: ruleKind,
  itemsets: itemsetKind,
  differences: differenceKind,
  pairs: pairKind,
  partners: pairKind,
};

// Adds what is worded alike for every kind.
function kindOf(rows, data) {
  const kind = KINDS[data.kind](rows, data);
  if (data.hasValues) kind.figures.push(...VALUES);
  const group = (row) =>
    rows.groupColumns.length ? [`${rows.groupColumns.join(", ")}: ${rows.groups[rows.groupOf[row]]}`] : [];
  const items = (row) =>
    Object.keys(kind.itemColumns)
      .map((name) => inOneLine(rows.labels(name, row)))
      .join(kind.link ?? " → ");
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
      tooltip([items(row), ...group(row), ...figures(row), ...(rows.mark(row) ? [rows.mark(row)] : [])]),
  };
}
