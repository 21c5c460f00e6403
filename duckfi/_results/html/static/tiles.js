// Giving each family of a network a tile of its own, and fitting the tiles into the picture's width.
"use strict";

const NARROWEST_TILE = 158;
const TILE_GAP = 8;
const TILE_PADDING = 8;
// Plotly shows no tooltip that is taller than its picture.
const LEAST_HEIGHT = 200;
// A family's boxes take about this share of its tile.
const TILE_SHARE = 0.3;

// Puts the family's boxes in the middle of a tile of this width, whose top left corner is at 0, 0.
function tileOf({ boxes, links }, width, leastHeight) {
  const room = width - 2 * TILE_PADDING;
  layOut(boxes, links, room);
  tidy(boxes, links, room);
  const { top, height } = heightOf(boxes);
  const left = Math.min(...boxes.map((box) => box.x - box.width / 2));
  const right = Math.max(...boxes.map((box) => box.x + box.width / 2));
  const padding = Math.max(TILE_PADDING, (leastHeight - height) / 2);
  for (const box of boxes) {
    box.x += (width - left - right) / 2;
    box.y += padding - top;
  }
  return { width, height: height + 2 * padding };
}

// Gives each family, which has `boxes` and `links`, a `tile`, and moves its boxes there. Returns the picture's height.
function tile(families, width) {
  const columns = Math.max(Math.floor((width + TILE_GAP) / (NARROWEST_TILE + TILE_GAP)), 1);
  const step = (width + TILE_GAP) / columns;
  const isChain = ({ boxes }) => boxes.length <= 5; // which can run straight down
  function spanOf(family) {
    if (families.length > 1 && isChain(family)) return 1;
    const span = Math.max(Math.round(Math.sqrt(areaOf(family.boxes) / TILE_SHARE) / step), 2);
    const hasNeighbour = 2 * span <= columns || families.some(isChain);
    return families.length > 1 && hasNeighbour ? Math.min(span, columns) : columns;
  }
  const bottoms = Array(columns).fill(0);
  // The wide tiles go first, and the narrow ones then fill the columns beside them.
  for (const family of [...families].sort((one, other) => spanOf(other) - spanOf(one))) {
    const span = spanOf(family);
    const tops = bottoms.slice(span - 1).map((_, start) => Math.max(...bottoms.slice(start, start + span)));
    const top = Math.min(...tops);
    const start = tops.indexOf(top);
    const size = tileOf(family, span * step - TILE_GAP, families.length === 1 ? LEAST_HEIGHT : 0);
    family.tile = { left: start * step, top, ...size };
    for (const box of family.boxes) Object.assign(box, { x: box.x + start * step, y: box.y + top });
    bottoms.fill(top + family.tile.height + TILE_GAP, start, start + span);
  }
  return Math.max(Math.max(...bottoms) - TILE_GAP, LEAST_HEIGHT);
}
