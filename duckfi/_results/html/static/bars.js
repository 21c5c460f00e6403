// Bars with their intervals. Each label stands whole above its bar, so a long one fits on a narrow screen.
"use strict";

const BAR_HEIGHT = 13;
const BAR_GAP = 9;
const KEY_SWATCH = 50; // with its gaps
const BAR_MARGIN = { l: 4, r: 12, t: 24, b: 4 };

// Gives each entry its lines of text and the place of its first bar, in pixels from the top.
function stacked(entries, barsEach, width) {
  let bottom = 0;
  const placed = entries.map((entry) => {
    const lines = wrapped(entry.label, width);
    const [top, barsTop] = [bottom, bottom + BAR_GAP / 2 + lines.length * LINE_HEIGHT + 2];
    bottom = barsTop + barsEach * BAR_HEIGHT + BAR_GAP / 2;
    return { ...entry, lines, top, barsTop, bottom };
  });
  return { placed, height: Math.max(bottom, 20) };
}

function barTraces(rows, placed, { name, label, key = label, format }, place, tooltipOf) {
  const figures = placed.map(({ row }) => rows.figure(name, row));
  const y = placed.map(({ barsTop }) => barsTop + (place + 0.5) * BAR_HEIGHT);
  const colour = place ? COLOURS.other : COLOURS.main;
  const bars = {
    type: "bar",
    orientation: "h",
    name: chartText([key]),
    x: figures.map(({ value }) => format.scale * value),
    y,
    width: BAR_HEIGHT - 2,
    marker: {
      color: colour,
      pattern: { shape: place ? "/" : "", fgcolor: "white", bgcolor: colour, size: 5 },
    },
    error_x: whiskers(figures, format.scale, COLOURS.ink),
    customdata: placed.map(({ row }) => row),
    hovertext: placed.map(({ row }) => tooltipOf(row)),
    hoverinfo: "text",
  };
  const ends = figures.map(({ high }) => format.scale * high);
  const values = figures.map(({ value }) => chartText([`\u00a0\u00a0${format.write(value, 3)}`]));
  return [bars, textTrace(ends, y, values)];
}

function textTrace(x, y, text) {
  return { x, y, text, mode: "text", textposition: "middle right", hoverinfo: "skip", showlegend: false };
}

// `entries` has a `row` and a `label` for each group of bars, and the kind's `bars` say which figures to draw.
function drawBars(chart, caption, { rows, kind, selected }, entries) {
  const [series, width] = [kind.bars, chart.width - BAR_MARGIN.l - BAR_MARGIN.r];
  const marked = entries.map(({ row, label }) => ({
    row,
    label: rows.mark(row) ? `${label}  ${rows.mark(row)}` : label,
  }));
  const { placed, height } = stacked(marked, series.length, width - 8);
  const traces = series.flatMap((one, place) => barTraces(rows, placed, one, place, kind.tooltip));
  const longest = Math.max(0, ...traces.flatMap((trace) => trace.x)) || 1;
  const middles = placed.map(({ barsTop, lines }) => barsTop - 2 - (lines.length * LINE_HEIGHT) / 2);
  const labels = textTrace(
    placed.map(() => 0),
    middles,
    placed.map(({ lines }) => chartText(lines)),
  );
  const band = {
    type: "rect",
    layer: "below",
    xref: "paper",
    x0: 0,
    x1: 1,
    fillcolor: "#e9f1fb",
    line: { width: 0 },
  };
  const keyWidth = series.reduce((sum, { label, key = label }) => sum + textWidth(key) + KEY_SWATCH, 0);
  const keyHeight = series.length === 1 ? 0 : keyWidth < width ? 26 : 46;
  const margin = { ...BAR_MARGIN, t: BAR_MARGIN.t + keyHeight, autoexpand: false };
  const range = [(-4 * longest) / width, (longest * width) / (width - 64)]; // with room for the figures
  return chart.draw(caption, [...traces, labels], {
    height: height + margin.t + margin.b,
    margin,
    barmode: "overlay",
    showlegend: series.length > 1,
    legend: {
      orientation: "h",
      x: 0,
      y: 1,
      yref: "container",
      yanchor: "top",
      itemclick: false,
      itemdoubleclick: false,
    },
    xaxis: {
      range,
      side: "top",
      ticksuffix: series[0].format.unit,
      tickformat: series[0].format === COUNT ? ",~f" : "",
      nticks: 6,
      gridcolor: COLOURS.grid,
      zeroline: false,
      fixedrange: true,
    },
    yaxis: { range: [height, 0], visible: false, fixedrange: true },
    shapes: placed
      .filter(({ row }) => row === selected)
      .map(({ top, bottom }) => ({ ...band, y0: top, y1: bottom })),
  });
}

// The bars of the table's page.
function barChart(onSelect, { barHeading = "Support", charts }) {
  // A network needs all the room beside the table.
  const chart = new Chart("bars", barHeading, onSelect, charts.includes(networkChart) ? "under" : "charts");
  return (view) => {
    const entries = view.page.map((row) => ({ row, label: view.kind.name(row) }));
    return drawBars(chart, `${view.kind.barCaption} The bars follow the table's page.`, view, entries);
  };
}
