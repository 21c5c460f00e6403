// Every rule in view, by its support and its confidence.
"use strict";

const MOST_POINTS = 1500;
const MOST_WITH_WHISKERS = 60;
const THINNING_CELLS = { across: 60, up: 36 };
const PERCENT_TICKS = [-6, -5, -4, -3, -2, -1, 0, 1, 2].flatMap((power) =>
  [1, 2, 5].map((step) => Number(`${step}e${power}`)),
);
const LOGARITHMIC_AXIS = {
  type: "log",
  tickvals: PERCENT_TICKS,
  ticktext: PERCENT_TICKS.map((tick) => `${tick}%`),
};

function extent(values, some) {
  const widened = ([least, most], row) => [Math.min(least, values[row]), Math.max(most, values[row])];
  return some.reduce(widened, [Infinity, -Infinity]);
}

// Where many rules fall on one spot, the one with the highest lift stands for them all. No outlier is lost.
function thinned(rows, inView, isLogarithmic) {
  if (inView.length <= MOST_POINTS) return inView;
  const cellAlong = (values, cells) => {
    const [least, most] = extent(values, inView);
    return (row) => Math.floor(((values[row] - least) / (most - least || 1)) * (cells - 1));
  };
  const [support, lift] = [rows.values("support"), rows.values("lift")];
  const across = cellAlong(isLogarithmic ? support.map(Math.log) : support, THINNING_CELLS.across);
  const up = cellAlong(rows.values("confidence"), THINNING_CELLS.up);
  const best = new Map();
  for (const row of inView) {
    const cell = across(row) * THINNING_CELLS.up + up(row);
    if (!best.has(cell) || lift[row] > lift[best.get(cell)]) best.set(cell, row);
  }
  return [...best.values()];
}

// The logarithms of the values that get the lightest and the darkest dot.
function strengthRange(values, inView) {
  const [least, most] = inView.length ? extent(values, inView).map(Math.log) : [0, 0];
  return [most - least > 0.01 ? least : most - 0.5, most];
}

// A row's dot shows its strength by both size and colour, and by its shape whether it is in doubt.
function markers({ rows, kind, inView }, drawn, smallest, largest) {
  const { values } = kind.strength;
  const [least, most] = strengthRange(values, inView);
  const strengths = drawn.map((row) => (Math.log(values[row]) - least) / (most - least));
  const isInDoubt = drawn.map((row) => rows.isInDoubt(row));
  return {
    size: strengths.map((strength) => smallest + (largest - smallest) * strength),
    symbol: isInDoubt.map((doubt) => (doubt ? "diamond-open" : "circle")),
    line: { color: "#1b243066", width: isInDoubt.map((doubt) => (doubt ? 2 : 0.6)) },
    color: strengths,
    colorscale: LIFT_COLOURS,
    cmin: 0,
    cmax: 1,
    opacity: 0.9,
  };
}

function liftKey(rows, inView) {
  const [least, most] = strengthRange(rows.values("lift"), inView);
  const tickvals = [0, 0.25, 0.5, 0.75, 1];
  const ticktext = tickvals.map((strength) => TIMES.write(Math.exp(least + strength * (most - least)), 3));
  return {
    title: { text: "Lift", side: "right" },
    tickvals,
    ticktext,
    thickness: 10,
    outlinewidth: 0,
    xpad: 4,
  };
}

function selectionRing(x, y) {
  const marker = { symbol: "circle-open", size: 25, color: COLOURS.ink, line: { width: 2 } };
  return { x, y, mode: "markers", marker, hoverinfo: "skip", cliponaxis: false };
}

function scatterChart(onSelect) {
  const chart = new Chart("scatter", "Support and confidence", onSelect);
  const canDrag = matchMedia("(pointer: fine)").matches; // A finger must still be able to scroll.
  let drawnFor,
    points,
    isLogarithmic,
    revision = 0;

  function pointsOf({ rows, kind, inView }) {
    const drawn = thinned(rows, inView, isLogarithmic).slice().reverse(); // The table's first rows lie on top.
    const [x, y] = ["support", "confidence"].map((name) => drawn.map((row) => rows.figure(name, row)));
    const sizes = drawn.length > 200 ? [5, 10] : [8, 16];
    const ranges = { error_x: whiskers(x, 100, "#c3cad3"), error_y: whiskers(y, 100, "#c3cad3") };
    return {
      mode: "markers",
      x: x.map(({ value }) => 100 * value),
      y: y.map(({ value }) => 100 * value),
      marker: { ...markers({ rows, kind, inView }, drawn, ...sizes), colorbar: liftKey(rows, inView) },
      customdata: drawn,
      hovertext: drawn.map(kind.tooltip),
      hoverinfo: "text",
      ...(drawn.length <= MOST_WITH_WHISKERS ? ranges : {}),
    };
  }

  return (view) => {
    const { rows, inView, selected } = view;
    if (inView !== drawnFor) {
      const [least, most] = extent(rows.values("support"), inView);
      isLogarithmic = most > 10 * least;
      [drawnFor, points] = [inView, pointsOf(view)];
      revision += 1;
    }
    const caption = [
      "Each dot is a rule. Larger, darker dots have more lift.",
      points.marker.symbol.includes("diamond-open") ? "Hollow diamonds are too close to call." : "",
      points.x.length < inView.length ? "Where rules overlap, the one with the most lift is drawn." : "",
      canDrag ? "Drag to zoom, and double-click to go back." : "",
    ];
    const at = (name) => (selected === null ? [] : [100 * rows.values(name)[selected]]);
    const axis = (text) => ({
      title: { text, standoff: 8 },
      ticksuffix: "%",
      gridcolor: COLOURS.grid,
      zeroline: false,
    });
    return chart.draw(caption.join(" "), [points, selectionRing(at("support"), at("confidence"))], {
      height: matchMedia("(min-width: 1750px)").matches ? 420 : 300,
      margin: { l: 56, r: 0, t: 8, b: 42 },
      xaxis: { ...axis("Support"), ...(isLogarithmic ? LOGARITHMIC_AXIS : { type: "linear" }) },
      yaxis: axis("Confidence"),
      dragmode: canDrag && "zoom",
      uirevision: revision, // Selecting a rule keeps the zoom.
    });
  };
}
