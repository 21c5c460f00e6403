// Improving a family's layout by annealing, so that lines are short and seldom cross a label or each other.
"use strict";

const LINE_LENGTH = 26;
const FAULTS = { overlap: 60, throughLabel: 30, throughDot: 6, crossing: 7, bend: 0.25, height: 0.03 };
const MOVES_FOR_A_BOX = 350;
// A large family gets fewer moves, so that the page stays quick.
const MOST_COMPARISONS = 12e6;

const distance = (one, other) => Math.sqrt((one.x - other.x) ** 2 + (one.y - other.y) ** 2);

// Where the line from `from` meets the edge of the box `to`.
function meetingPoint(from, to) {
  const [across, up] = [from.x - to.x, from.y - to.y];
  const share = Math.min((to.width / 2 + 1) / Math.abs(across), (to.height / 2 + 1) / Math.abs(up), 1);
  return { x: to.x + share * across, y: to.y + share * up };
}

const turn = (from, to, point) => (to.x - from.x) * (point.y - from.y) - (to.y - from.y) * (point.x - from.x);
const cross = (a, b, c, d) => turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0;

function passesThrough(from, to, box) {
  const [across, up] = [Math.abs(to.x - from.x), Math.abs(to.y - from.y)];
  const [width, height] = [box.width + BOX_GAP, box.height + BOX_GAP];
  return (
    Math.abs(from.x + to.x - 2 * box.x) < across + width &&
    Math.abs(from.y + to.y - 2 * box.y) < up + height &&
    2 * Math.abs(turn(from, to, box)) < across * height + up * width
  );
}

function overlapCount(boxes) {
  let count = 0;
  for (let place = 1; place < boxes.length; place++) {
    for (let other = 0; other < place; other++) count += overlap(boxes[place], boxes[other]) !== null;
  }
  return count;
}

// Each of `lines` has a `dot` and an `item`, and `neighbours` gives the boxes that a box is linked to.
function untidiness(boxes, lines, neighbours) {
  let sum = FAULTS.height * heightOf(boxes).height;
  lines.forEach(({ dot, item }, place) => {
    sum += (distance(dot, meetingPoint(dot, item)) / LINE_LENGTH - 1) ** 2 / 2;
    for (const box of boxes) {
      if (box === dot || box === item || !passesThrough(dot, item, box)) continue;
      sum += box.lines ? FAULTS.throughLabel : FAULTS.throughDot;
    }
    for (let other = 0; other < place; other++) {
      if (cross(dot, item, lines[other].dot, lines[other].item)) sum += FAULTS.crossing;
    }
  });
  for (const [box, ends] of neighbours) {
    if (box.lines || ends.length !== 2) continue;
    sum += FAULTS.bend * (distance(ends[0], box) + distance(box, ends[1]) - distance(ends[0], ends[1]));
  }
  return sum;
}

// The same numbers every time, so that a picture does not change when it is drawn again.
function steadyLuck() {
  let state = 1;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

// The boxes must not overlap, and will not afterwards.
function tidy(boxes, links, width) {
  const ends = links.map((link) => link.map((place) => boxes[place]));
  const lines = ends.map(([from, to]) => (to.lines ? { dot: from, item: to } : { dot: to, item: from }));
  const neighbours = new Map(boxes.map((box) => [box, []]));
  for (const { dot, item } of lines) {
    neighbours.get(dot).push(item);
    neighbours.get(item).push(dot);
  }
  const luck = steadyLuck();
  const anyOf = (some) => some[Math.floor(luck() * some.length)];
  const items = boxes.filter((box) => box.lines);
  const places = () => boxes.map(({ x, y }) => ({ x, y }));
  const restore = (saved) => boxes.forEach((box, place) => Object.assign(box, saved[place]));

  // An item pulls its dots along.
  function shift(box, across, up) {
    for (const moved of [box, ...(box.lines ? neighbours.get(box) : [])]) {
      const share = moved === box ? 1 : 1 / neighbours.get(moved).length;
      moved.x = Math.min(Math.max(moved.x + share * across, moved.width / 2), width - moved.width / 2);
      moved.y += share * up;
    }
  }
  function move(heat) {
    if (luck() < 0.1 * heat) {
      const [one, other] = [anyOf(items), anyOf(items)];
      const [across, up] = [other.x - one.x, other.y - one.y];
      shift(one, across, up);
      shift(other, -across, -up);
    } else {
      const reach = 8 + 300 * heat * luck() ** 2;
      shift(anyOf(luck() < 0.5 ? items : boxes), reach * (luck() - 0.5), reach * (luck() - 0.5));
    }
  }

  const comparisons = (boxes.length + lines.length) ** 2 / 2;
  const moves = Math.min(MOVES_FOR_A_BOX * boxes.length, MOST_COMPARISONS / comparisons);
  let now = { cost: untidiness(boxes, lines, neighbours), places: places() };
  let best = now;
  for (let done = 0; done < moves; done++) {
    const heat = 1 - done / moves;
    move(heat);
    const overlaps = overlapCount(boxes);
    const cost = FAULTS.overlap * overlaps + untidiness(boxes, lines, neighbours);
    if (cost < now.cost - 7 * heat ** 3 * Math.log(luck())) {
      now = { cost, places: places() };
      if (!overlaps && cost < best.cost) best = now;
    } else restore(now.places);
  }
  restore(best.places);
}
