// The first rules or pairs in view as a network: lines run from a row's left items to its dot, and on to its right.
"use strict";

const NETWORK_SIZES = [10, 20, 50, 100];
const ITEM_WIDTH = 130;
const RULE_SIZE = 16;
const NETWORK_MARGIN = 2;

// A family's dots and labels, and the links between them by their places in `boxes`.
function drawingOf(rows, kind, family) {
  const [left, right] = Object.keys(kind.itemColumns);
  const boxes = family.map(({ row }) => ({ row, width: RULE_SIZE, height: RULE_SIZE }));
  const [places, links] = [new Map(), []];
  function placeOf(label) {
    if (!places.has(label)) {
      const lines = wrapped(label, ITEM_WIDTH);
      const size = { width: Math.max(...lines.map(textWidth)) + 10, height: lines.length * LINE_HEIGHT + 6 };
      places.set(label, boxes.push({ label, lines, ...size }) - 1);
    }
    return places.get(label);
  }
  family.forEach(({ row }, rule) => {
    for (const label of rows.labels(left, row)) links.push([placeOf(label), rule]);
    for (const label of rows.labels(right, row)) links.push([rule, placeOf(label)]);
  });
  return { boxes, links };
}

function networkOf(rows, kind, drawn, width) {
  const itemsOf = (row) => Object.keys(kind.itemColumns).flatMap((name) => rows.labels(name, row));
  const linked = drawn.map((row) => ({ row, items: itemsOf(row) }));
  const parts = kind.isPerItem ? gathered(linked, ({ items }) => items[0]) : familiesOf(linked);
  const families = parts.map((family) => drawingOf(rows, kind, family));
  const height = tile(families, width);
  const all = families.flatMap(({ boxes }) => boxes);
  const items = all.filter((box) => box.lines);
  for (const same of gathered(items, ({ label }) => label)) {
    for (const item of same) item.isRepeated = same.length > 1;
  }
  return {
    height,
    items,
    tiles: families.map((family) => family.tile),
    rules: drawn.map((row) => all.find((box) => box.row === row)),
    links: families.flatMap(({ boxes, links }) => links.map((link) => link.map((place) => boxes[place]))),
  };
}

function tileShape({ left, top, width, height }) {
  const look = { type: "rect", layer: "below", fillcolor: "#f3f5f8", line: { color: "#dde2e8", width: 1 } };
  return { x0: left, x1: left + width, y0: top, y1: top + height, ...look };
}

function linkTrace(links, color, width, hasArrows) {
  const [x, y, size] = [[], [], []];
  for (const [from, to] of links) {
    const end = to.lines ? meetingPoint(from, to) : to;
    x.push(from.x, end.x, null);
    y.push(from.y, end.y, null);
    size.push(0, to.lines && hasArrows ? 8 + width : 0, 0);
  }
  const marker = { symbol: "arrow", angleref: "previous", size, color, opacity: 1, line: { width: 0 } };
  return { x, y, mode: "lines+markers", line: { color, width }, marker, hoverinfo: "skip" };
}

function itemBox({ x, y, lines, isRepeated }, isSelected) {
  const colours = isSelected
    ? { bgcolor: "#d5e5f8", bordercolor: COLOURS.ink }
    : { bgcolor: isRepeated ? "#fff4e0" : "white", bordercolor: "#c3cad3" };
  const font = { style: isRepeated ? "italic" : "normal" };
  return {
    x,
    y,
    text: chartText(lines),
    showarrow: false,
    borderpad: 2,
    captureevents: true,
    font,
    ...colours,
  };
}

function networkChart(onSelect, { noun, isPerItem }, { redraw, searchFor }) {
  const chart = new Chart("network", isPerItem ? "Lists" : "Families", onSelect);
  const options = NETWORK_SIZES.map((size) => element("option", { value: size }, `First ${size} ${noun}s`));
  const label = `${capitalised(noun)}s in the network`;
  const sizes = element("select", { id: "network-size", "aria-label": label }, ...options);
  sizes.value = noun !== "pair" ? PAGE_ROWS : IS_PHONE ? 20 : 50; // A page of pairs makes few families.
  sizes.addEventListener("change", redraw);
  chart.bar.append(sizes);
  let network, laidOutFor;

  return async ({ rows, kind, inView, selected }) => {
    const [drawn, width] = [inView.slice(0, Number(sizes.value)), chart.width - 2 * NETWORK_MARGIN];
    if (laidOutFor !== `${width} ${drawn}`) {
      [network, laidOutFor] = [networkOf(rows, kind, drawn, width), `${width} ${drawn}`];
    }
    const { links, rules, items, tiles, height } = network;
    const selectedLinks = links.filter((link) => link.some(({ row }) => row === selected));
    const along = (axis, some) => some.map((box) => box[axis]);
    const dots = {
      x: along("x", rules),
      y: along("y", rules),
      mode: "markers",
      customdata: drawn,
      cliponaxis: false,
    };
    const ringed = rules.filter(({ row }) => row === selected);
    const hasArrows = noun !== "pair";
    const hasKey = kind.charts.includes(scatterChart); // whose colours then hold here too
    const traces = [
      linkTrace(links, "#8793a3", 1, hasArrows),
      linkTrace(selectedLinks, COLOURS.ink, 2, hasArrows),
      {
        ...dots,
        marker: markers({ rows, kind, inView: hasKey ? inView : drawn }, drawn, 9, RULE_SIZE),
        hovertext: drawn.map(kind.tooltip),
        hoverinfo: "text",
      },
      selectionRing(along("x", ringed), along("y", ringed)),
    ];
    const diamonds = drawn.some((row) => rows.isInDoubt(row)) ? ` A hollow diamond ${rows.doubt.said}.` : "";
    const repeats = items.some((item) => item.isRepeated) ? " An item in italics is on several tiles." : "";
    const caption =
      `Each tile is ${isPerItem ? "the list of one item" : "a family of linked items"}.${repeats} ${kind.networkCaption} ` +
      `Larger, darker dots have more ${kind.strength.name}.${diamonds} Click an item to see only its ${noun}s.`;
    const isNew = !chart.plot.data;
    await chart.draw(caption, traces, {
      height: height + 2 * NETWORK_MARGIN,
      margin: { l: 0, r: 0, t: 0, b: 0 },
      xaxis: { range: [-NETWORK_MARGIN, width + NETWORK_MARGIN], visible: false, fixedrange: true },
      yaxis: { range: [height + NETWORK_MARGIN, -NETWORK_MARGIN], visible: false, fixedrange: true },
      annotations: items.map((item) => itemBox(item, selectedLinks.flat().includes(item))),
      shapes: tiles.map(tileShape),
    });
    if (isNew) chart.plot.on("plotly_clickannotation", ({ index }) => searchFor(network.items[index].label));
  };
}
