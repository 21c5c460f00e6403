// What the charts share. Plotly reads some HTML in every text, so each label goes through `chartText`.
"use strict";

const COLOURS = { ink: "#1b2430", faint: "#566170", grid: "#e8ebef", main: "#3d7cc4", other: "#e8a04c" };
// It runs from light to dark, so it can be read without its colours.
const LIFT_COLOURS = [
  [0, "#f3c969"],
  [0.35, "#4fa98c"],
  [0.7, "#2b6aa6"],
  [1, "#2a1a5e"],
];
const CHART_FONT = { family: getComputedStyle(document.body).fontFamily, size: 12, color: COLOURS.ink };
const LINE_HEIGHT = 16;
const TOOLTIP_WIDTH = 260;

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `${CHART_FONT.size}px ${CHART_FONT.family}`;
const textWidth = (text) => ruler.measureText(text).width;

// Lines of at most `width` pixels. A word is broken only if it is longer than a line.
function wrapped(text, width) {
  const lines = [""];
  for (const word of text.split(/(?<= )/)) {
    for (const piece of textWidth(word.trimEnd()) > width ? word : [word]) {
      if (lines.at(-1) && textWidth((lines.at(-1) + piece).trimEnd()) > width) lines.push("");
      lines[lines.length - 1] += piece;
    }
  }
  return lines.map((line) => line.trimEnd());
}

function chartText(lines) {
  const escaped = (line) => line.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  return lines.map(escaped).join("<br>");
}

const tooltip = (paragraphs) => chartText(paragraphs.flatMap((text) => wrapped(text, TOOLTIP_WIDTH)));

// Whiskers from the low to the high end of each figure.
function whiskers(figures, scale, colour) {
  return {
    visible: figures.some(({ low, high }) => low < high),
    array: figures.map(({ value, high }) => scale * (high - value)),
    arrayminus: figures.map(({ value, low }) => scale * (value - low)),
    color: colour,
    thickness: 1.2,
    width: 3,
  };
}

// A card with a heading, a caption and a plot. A point's `customdata` is its row, which a click selects.
class Chart {
  constructor(id, heading, onSelect, parent = "charts") {
    this.onSelect = onSelect;
    this.plot = element("div", { id, role: "img", "aria-labelledby": `${id}-caption` });
    this.frame = element("div", {}, this.plot);
    this.caption = element("p", { id: `${id}-caption`, class: "small" });
    this.bar = element("div", { class: "bar" }, element("h2", {}, heading));
    this.card = element("section", { class: "card" }, this.bar, this.caption, this.frame);
    byId(parent).append(this.card);
  }

  get width() {
    return this.frame.clientWidth;
  }

  async draw(caption, traces, layout) {
    this.caption.textContent = caption;
    const isNew = !this.plot.data;
    const hoverlabel = { bgcolor: "white", bordercolor: COLOURS.faint, font: CHART_FONT, align: "left" };
    const usual = { width: this.width, font: CHART_FONT, showlegend: false, dragmode: false, hoverlabel };
    const settings = { displayModeBar: false, showTips: false, typesetMath: false };
    await Plotly.react(this.plot, traces, { ...usual, hovermode: "closest", ...layout }, settings);
    if (isNew) this.plot.on("plotly_click", ({ points }) => this.onSelect(points[0].customdata));
  }
}
