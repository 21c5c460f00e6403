// The first rules or pairs in view as a network: lines run from a row's left items to its dot, and on to its right.
"use strict";

const NETWORK_SIZES = [10, 20, 50, 100];
const ITEM_WIDTH = 130;
const RULE_SIZE = 16;
const NETWORK_MARGIN = 8;

function networkOf(rows, kind, drawn) {
  const [left, right] = Object.keys(kind.itemColumns);
  const boxes = drawn.map((row) => ({ row, width: RULE_SIZE, height: RULE_SIZE }));
  const [places, links] = [new Map(), []];
  function placeOf(label) {
    if (!places.has(label)) {
      const lines = wrapped(label, ITEM_WIDTH);
      const size = { width: Math.max(...lines.map(textWidth)) + 10, height: lines.length * LINE_HEIGHT + 6 };
      places.set(label, boxes.push({ label, lines, ...size }) - 1);
    }
    return places.get(label);
  }
  drawn.forEach((row, rule) => {
    for (const label of rows.labels(left, row)) links.push([placeOf(label), rule]);
    for (const label of rows.labels(right, row)) links.push([rule, placeOf(label)]);
  });
  return { boxes, links, rules: boxes.slice(0, drawn.length), items: boxes.slice(drawn.length) };
}

// Where the line from `from` meets the edge of the box `to`.
function meetingPoint(from, to) {
  const [across, up] = [from.x - to.x, from.y - to.y];
  const share = Math.min((to.width / 2 + 1) / Math.abs(across), (to.height / 2 + 1) / Math.abs(up), 1);
  return { x: to.x + share * across, y: to.y + share * up };
}

function linkTrace(boxes, links, color, width, hasArrows) {
  const [x, y, size] = [[], [], []];
  for (const [from, to] of links.map((link) => link.map((place) => boxes[place]))) {
    const end = to.lines ? meetingPoint(from, to) : to;
    x.push(from.x, end.x, null);
    y.push(from.y, end.y, null);
    size.push(0, to.lines && hasArrows ? 8 + width : 0, 0);
  }
  const marker = { symbol: "arrow", angleref: "previous", size, color, opacity: 1, line: { width: 0 } };
  return { x, y, mode: "lines+markers", line: { color, width }, marker, hoverinfo: "skip" };
}

function itemBox({ x, y, lines }, isSelected) {
  const colours = isSelected
    ? { bgcolor: "#d5e5f8", bordercolor: COLOURS.ink }
    : { bgcolor: "#f0f2f5", bordercolor: "#c3cad3" };
  return { x, y, text: chartText(lines), showarrow: false, borderpad: 2, captureevents: true, ...colours };
}

function networkChart(onSelect, { noun }, { redraw, searchFor }) {
  const chart = new Chart("network", "Network", onSelect);
  const options = NETWORK_SIZES.map((size) => element("option", { value: size }, `First ${size} ${noun}s`));
  const label = `${capitalised(noun)}s in the network`;
  const sizes = element("select", { id: "network-size", "aria-label": label }, ...options);
  sizes.value = PAGE_ROWS;
  sizes.addEventListener("change", redraw);
  chart.bar.append(sizes);
  let network, laidOutFor;

  return async ({ rows, kind, inView, selected }) => {
    const [drawn, width] = [inView.slice(0, Number(sizes.value)), chart.width - 2 * NETWORK_MARGIN];
    if (laidOutFor !== `${width} ${drawn}`) {
      [network, laidOutFor] = [networkOf(rows, kind, drawn), `${width} ${drawn}`];
      network.height = layOut(network.boxes, network.links, width);
    }
    const { boxes, links, rules, items, height } = network;
    const selectedLinks = links.filter((link) => link.includes(drawn.indexOf(selected)));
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
    const traces = [
      linkTrace(boxes, links, "#9aa5b3", 1, hasArrows),
      linkTrace(boxes, selectedLinks, COLOURS.ink, 2, hasArrows),
      {
        ...dots,
        marker: markers({ rows, kind, inView }, drawn, 9, RULE_SIZE),
        hovertext: drawn.map(kind.tooltip),
        hoverinfo: "text",
      },
      selectionRing(along("x", ringed), along("y", ringed)),
    ];
    const diamonds = drawn.some((row) => rows.isInDoubt(row)) ? ` A hollow diamond ${rows.doubt.said}.` : "";
    const caption =
      `The first ${counted(drawn.length, noun)} in view. ${kind.networkCaption} ` +
      `Larger, darker dots have more ${kind.strength.name}.${diamonds} Click an item to see only its ${noun}s.`;
    const isNew = !chart.plot.data;
    await chart.draw(caption, traces, {
      height: height + 2 * NETWORK_MARGIN,
      margin: { l: 0, r: 0, t: 0, b: 0 },
      xaxis: { range: [-NETWORK_MARGIN, width + NETWORK_MARGIN], visible: false, fixedrange: true },
      yaxis: { range: [-NETWORK_MARGIN, height + NETWORK_MARGIN], visible: false, fixedrange: true },
      annotations: items.map((item) => itemBox(item, selectedLinks.flat().includes(boxes.indexOf(item)))),
    });
    if (isNew) chart.plot.on("plotly_clickannotation", ({ index }) => searchFor(network.items[index].label));
  };
}
