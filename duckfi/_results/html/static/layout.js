// Placing a family's boxes so that linked ones are near each other and none covers another. Nothing is random.
"use strict";

const SETTLING_ROUNDS = 120;
const BOX_GAP = 9;
// The share of the picture that the boxes may fill, and how much taller it gets if they still overlap.
const FILLED_SHARE = 0.3;
const GROWTH = 1.25;

// The number of links between each two boxes.
function linkDistances(count, links) {
  const distances = Array.from({ length: count }, () => Array(count).fill(Infinity));
  const neighbours = distances.map(() => []);
  for (const [one, other] of links) {
    neighbours[one].push(other);
    neighbours[other].push(one);
  }
  distances.forEach((from, start) => {
    from[start] = 0;
    const queue = [start];
    for (const box of queue) {
      for (const next of neighbours[box].filter((other) => from[other] === Infinity)) {
        from[next] = from[box] + 1;
        queue.push(next);
      }
    }
  });
  return distances;
}

// Stress majorization: each box in turn moves to where its distances on the page best match those in the network.
function settle(boxes, distances) {
  const goldenAngle = Math.PI * (3 - Math.sqrt(5));
  boxes.forEach((box, place) => {
    box.x = Math.sqrt(place) * Math.cos(place * goldenAngle);
    box.y = Math.sqrt(place) * Math.sin(place * goldenAngle);
  });
  for (let round = 0; round < SETTLING_ROUNDS; round++) {
    boxes.forEach((box, place) => {
      let [x, y, weights] = [0, 0, 0];
      boxes.forEach((other, otherPlace) => {
        if (other === box) return;
        const wanted = distances[place][otherPlace];
        const stretch = wanted / (Math.hypot(box.x - other.x, box.y - other.y) || 1);
        const weight = wanted ** (round < SETTLING_ROUNDS / 3 ? 0 : -2); // First the outline, then the detail.
        x += weight * (other.x + stretch * (box.x - other.x));
        y += weight * (other.y + stretch * (box.y - other.y));
        weights += weight;
      });
      [box.x, box.y] = [x / weights, y / weights];
    });
  }
}

function stretchTo(boxes, axis, size, room) {
  const places = boxes.map((box) => box[axis]);
  const [least, most] = [Math.min(...places), Math.max(...places)];
  for (const box of boxes) {
    const share = most > least ? (box[axis] - least) / (most - least) : 0.5;
    box[axis] = box[size] / 2 + share * (room - box[size]);
  }
}

// How far two boxes must move to stand clear, either across or up. Null if they are clear enough.
function overlap(box, other) {
  const across = (box.width + other.width) / 2 + BOX_GAP - Math.abs(box.x - other.x);
  const up = (box.height + other.height) / 2 + BOX_GAP - Math.abs(box.y - other.y);
  return across < BOX_GAP / 2 || up < BOX_GAP / 2 ? null : { across, up };
}

const areaOf = (boxes) => boxes.reduce((sum, box) => sum + (box.width + BOX_GAP) * (box.height + BOX_GAP), 0);

function heightOf(boxes) {
  const top = boxes.reduce((least, box) => Math.min(least, box.y - box.height / 2), Infinity);
  return { top, height: boxes.reduce((most, box) => Math.max(most, box.y + box.height / 2), top) - top };
}

// Pushes each two boxes that overlap apart, the shorter way, and says whether any did.
function pushApart(boxes, width, height, mayGoSideways) {
  let overlapped = false;
  boxes.forEach((box, place) => {
    for (const other of boxes.slice(place + 1)) {
      const { across, up } = overlap(box, other) ?? {};
      if (across === undefined) continue;
      const [axis, depth] = mayGoSideways && across < up ? ["x", across] : ["y", up];
      const push = (box[axis] < other[axis] ? -depth : depth) / 2;
      box[axis] += push;
      other[axis] -= push;
      overlapped = true;
    }
    box.x = Math.min(Math.max(box.x, box.width / 2), width - box.width / 2);
    box.y = Math.min(Math.max(box.y, box.height / 2), height - box.height / 2);
  });
  return overlapped;
}

// Gives each box, which has a `width` and a `height`, its middle `x` and `y`. All the boxes must be linked.
function layOut(boxes, links, width) {
  settle(boxes, linkDistances(boxes.length, links));
  stretchTo(boxes, "x", "width", width);
  const tallest = Math.max(...boxes.map((box) => box.height));
  for (let height = Math.max(areaOf(boxes) / FILLED_SHARE / width, 2 * tallest); ; height *= GROWTH) {
    stretchTo(boxes, "y", "height", height);
    for (let round = 0; round < SETTLING_ROUNDS; round++) {
      if (!pushApart(boxes, width, height, round < SETTLING_ROUNDS / 2)) return;
    }
  }
}
