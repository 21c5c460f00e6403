// The controls that choose the rows in view. Each has its `field`, and `test()` gives a test of a row, or null.
"use strict";

const SLIDER_STOPS = 100;
const MOST_SUGGESTIONS = 2000;
const CONTROLS_IN_A_ROW = 4;
// A figure that equals the typed bound must pass, though the two were rounded differently.
const ROUNDING = 1e-12;

function labelledField(id, label, ...controls) {
  return element("div", { class: "field" }, element("label", { for: id }, label), ...controls);
}

const folded = (text) =>
  text
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]/g, "")
    .toLowerCase();

const wholeName = (text) => /^"(.+)"$/.exec(text)?.[1];

// Words find every name that has them all, in any case and order. A name in double quotes finds only that item.
function nameTest(text) {
  const [wanted, words] = [wholeName(text), folded(text).split(/\s+/)];
  return (name, foldedName) => name === wanted || words.every((word) => foldedName.includes(word));
}

function searchFilter(rows, { id, label, columns }) {
  const hint = IS_PHONE ? "part of a name" : 'part of a name, or a "whole name"';
  const input = element("input", { id, type: "search", list: "items", placeholder: hint });
  const searched = columns.map((name) => rows.columns.get(name));
  const names = searched.map((column) => column.shown.map(folded));
  function test() {
    const text = input.value.trim();
    if (!text) return null;
    const isHit = nameTest(text);
    const tests = searched.map((column, place) => {
      const hits = column.shown.map((name, code) => isHit(name, names[place][code]));
      return (row) => column.codesOf(row).some((code) => hits[code]);
    });
    return (row) => tests.some((passes) => passes(row));
  }
  return { field: labelledField(id, label, input), test };
}

function suggestItems(rows, columns) {
  const labels = new Set(columns.flatMap((name) => rows.columns.get(name).shown));
  const first = [...labels].slice(0, MOST_SUGGESTIONS).sort();
  byId("items").append(...first.map((value) => element("option", { value })));
}

// Each step of a slider drops about as many rows as the next, however skewed the figures are.
function sliderStops(values, scale) {
  const sorted = Float64Array.from(values).filter(Number.isFinite).sort();
  const stops = Array.from({ length: SLIDER_STOPS + 1 }, (_, step) => {
    const value = scale * (sorted[Math.round((step / SLIDER_STOPS) * (sorted.length - 1))] ?? 0);
    return Number(rounded(value, 3, Math.floor).replaceAll(",", "").replace("−", "-"));
  });
  return [...new Set(stops)];
}

// A slider, and beside it a box in which to type any bound.
function sliderFilter({ id, label, values, format }) {
  const stops = sliderStops(values, format.scale);
  const slider = element("input", { id, type: "range", min: 0, max: stops.length - 1, value: 0 });
  const box = element("input", { id: `${id}-typed`, type: "number", step: "any", placeholder: stops[0] });
  box.setAttribute("aria-label", `${label}, typed`);
  slider.addEventListener(
    "input",
    () => (box.value = slider.valueAsNumber ? stops[slider.valueAsNumber] : ""),
  );
  box.addEventListener(
    "input",
    () => (slider.value = stops.findLastIndex((stop) => stop <= box.valueAsNumber)),
  );
  function test() {
    slider.setAttribute("aria-valuetext", `${box.value || stops[0]} ${format.unit}`);
    const least = box.valueAsNumber / format.scale;
    return Number.isNaN(least) ? null : (row) => values[row] >= least - ROUNDING * Math.abs(least);
  }
  const controls = element("div", { class: "slider" }, slider, box, element("span", {}, format.unit));
  return { field: labelledField(id, label, controls), test };
}

// The first choice is all the rows. `passes` gets the number of any other, from 0, and a row.
function choiceFilter({ id, label, all, choices, passes }) {
  const select = element(
    "select",
    { id },
    ...[all, ...choices].map((choice) => element("option", {}, choice)),
  );
  function test() {
    const choice = select.selectedIndex - 1;
    return choice < 0 ? null : (row) => passes(choice, row);
  }
  return { field: labelledField(id, label, select), test };
}

function doubtFilter(rows) {
  const tick = element("input", { id: "only-certain", type: "checkbox" });
  const field = element("label", { class: "tick" }, tick, `Hide what ${rows.doubt.said}`);
  return { field, test: () => (tick.checked ? (row) => !rows.isInDoubt(row) : null) };
}

// The table should start on the first screen, so only a row's worth of controls shows until more are asked for.
function showControls(first, further) {
  const isRoom = !IS_PHONE && first.length + further.length <= CONTROLS_IN_A_ROW;
  const more = element("button", { id: "more", type: "button" }, "More filters");
  function expand(isExpanded) {
    more.setAttribute("aria-expanded", isExpanded);
    for (const field of further) field.hidden = !isExpanded;
  }
  more.addEventListener("click", () => expand(further[0].hidden));
  expand(isRoom);
  byId("filters").append(...first, ...(isRoom ? [] : [more]), ...further);
}
