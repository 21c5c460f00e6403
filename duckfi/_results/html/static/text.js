// Elements, labels and figures. A label enters the page only as a text node, never as HTML.
"use strict";

const IS_PHONE = matchMedia("(max-width: 640px)").matches;
const byId = (id) => document.getElementById(id);

function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// Control characters would be invisible, or would turn the text around them backwards.
function readable(label) {
  const spelled = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return label === "" ? '""' : (label ?? "NULL").replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, spelled);
}

// Lets a line break after a slash or before a bracket, rather than in the middle of a word.
const breakable = (text) => text.split(/(?<=\/)|(?=\()/).flatMap((part) => [part, element("wbr")]);

// ["a", "b", "c"] becomes a, b and c, in bold.
function inWords(labels) {
  const before = (place) => (place === 0 ? "" : place === labels.length - 1 ? " and " : ", ");
  return labels.flatMap((label, place) => [before(place), element("b", { dir: "auto" }, label)]);
}

const inOneLine = (labels) => labels.join(" + ");
const whole = (number) => number.toLocaleString("en");
const counted = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;

// A number with so many significant digits, but with all those before the point.
function rounded(number, digits, round = Math.round) {
  if (!Number.isFinite(number)) return Number.isNaN(number) ? "–" : number > 0 ? "∞" : "−∞";
  const decimals = number
    ? Math.min(Math.max(digits - 1 - Math.floor(Math.log10(Math.abs(number))), 0), 20)
    : 0;
  const value = round(Number((number * 10 ** decimals).toPrecision(12))) / 10 ** decimals;
  const style = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return (value + 0).toLocaleString("en", style).replace("-", "−");
}

// Only all is 100%: a share just below it gets the digits that show so.
function percent(share, digits, round) {
  const text = rounded(100 * share, digits, round);
  return share < 1 && text.startsWith("100") && digits < 10 ? percent(share, digits + 1, round) : `${text}%`;
}

// How a kind of figure is written. `scale` and `unit` are for sliders and axes.
const SHARE = { write: percent, scale: 100, unit: "%" };
const TIMES = {
  write: (number, digits, round) => rounded(number, digits, round) + (Number.isNaN(number) ? "" : "×"),
  scale: 1,
  unit: "×",
};
const POINTS = {
  write: (share, digits, round) => `${share > 0 ? "+" : ""}${rounded(100 * share, digits, round)}`,
  scale: 100,
  unit: "points",
};
const NUMBER = { write: rounded, scale: 1, unit: "" };
const COUNT = { write: (number) => whole(number), scale: 1, unit: "" };

// These four round as figures.py does.
function moneyText(number) {
  if (Number.isNaN(number) || (number && Math.abs(number) < 0.01)) return rounded(number, 2);
  const style = { minimumFractionDigits: 2, maximumFractionDigits: 2 };
  return number.toLocaleString("en", style).replace("-", "−");
}

function amountText(number) {
  const size = Number(Math.abs(number).toFixed(2));
  const decimals = size >= 9.95 ? 0 : size >= 1 ? 1 : 2;
  const style = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return size ? number.toLocaleString("en", style).replace("-", "−") : "0";
}

const expectedText = (number) => (number > 0 && number < 0.01 ? "<0.01" : amountText(number));

function pValueText(number) {
  if (Number.isNaN(number)) return "–";
  if (number < 1e-300) return "<1e-300";
  return number < 1e-4 ? number.toExponential(1) : String(Number(number.toPrecision(2)));
}

const MONEY = { write: moneyText, scale: 1, unit: "" };
const AMOUNT = { write: amountText, scale: 1, unit: "" };
const EXPECTED = { write: expectedText, scale: 1, unit: "" };
const P_VALUE = { write: pValueText, scale: 1, unit: "" };

// The ends are rounded outwards, so the range that is shown still holds the true value.
function rangeText(format, { low, high }) {
  return low < high ? `${format.write(low, 3, Math.floor)} to ${format.write(high, 3, Math.ceil)}` : "";
}

function figureText(format, figure) {
  const range = rangeText(format, figure);
  return format.write(figure.value, 3) + (range && ` (${range})`);
}
