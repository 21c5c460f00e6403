// Sorting the rows of a network into families. Here a row is `{ row, items }`, and each is in exactly one family.
"use strict";

// A few best sellers can link everything, so a family of more items than this is divided where its links are thinnest.
const MOST_IN_A_FAMILY = 10;
// One that can still be read is kept whole if its pieces would be much alike.
const MOST_READABLE = 20;

const itemsIn = (family) => new Set(family.flatMap(({ items }) => items));

// The lists of the things that have the same key, in the order of their first members.
function gathered(things, keyOf) {
  const lists = new Map();
  for (const thing of things) {
    const key = keyOf(thing);
    lists.has(key) ? lists.get(key).push(thing) : lists.set(key, [thing]);
  }
  return [...lists.values()];
}

// The weight of the links between each two items. A row gives each of its items a weight of 1 in all.
function linkWeights(rows) {
  const weights = new Map([...itemsIn(rows)].map((item) => [item, new Map()]));
  for (const { items } of rows) {
    for (const item of items) {
      const own = weights.get(item);
      for (const other of items.filter((other) => other !== item)) {
        own.set(other, (own.get(other) ?? 0) + 1 / (items.length - 1));
      }
    }
  }
  return weights;
}

const totalOf = (links) => [...links.values()].reduce((sum, weight) => sum + weight, 0);

// Merges the two linked clusters with the highest gain, for as long as that is positive. Gives each item's cluster.
function clusters(weights, gainOf) {
  const clusterOf = new Map(
    [...weights].map(([item, links]) => [item, { links: new Map(), degree: totalOf(links) }]),
  );
  for (const [item, links] of weights) {
    for (const [other, weight] of links) clusterOf.get(item).links.set(clusterOf.get(other), weight);
  }
  for (;;) {
    let best = { gain: 0 };
    for (const kept of new Set(clusterOf.values())) {
      for (const [gone, weight] of kept.links) {
        const gain = gainOf(weight, kept.degree, gone.degree);
        if (gain > best.gain) best = { gain, kept, gone };
      }
    }
    const { kept, gone } = best;
    if (!kept) return clusterOf;
    for (const [other, weight] of gone.links) {
      other.links.delete(gone);
      if (other === kept) continue;
      kept.links.set(other, (kept.links.get(other) ?? 0) + weight);
      other.links.set(kept, kept.links.get(other));
    }
    kept.degree += gone.degree;
    for (const [item, cluster] of clusterOf) if (cluster === gone) clusterOf.set(item, kept);
  }
}

function linkedParts(rows) {
  const partOf = clusters(linkWeights(rows), (weight) => weight);
  return gathered(rows, ({ items }) => partOf.get(items[0]));
}

// By greedy modularity. A row between two clusters goes with the item that is most at home in its own, so that
// what goes with everything is what stands in several families.
function divided(rows) {
  const weights = linkWeights(rows);
  const degree = (item) => totalOf(weights.get(item));
  const total = [...weights.keys()].reduce((sum, item) => sum + degree(item), 0);
  const clusterOf = clusters(weights, (weight, one, other) => weight - (one * other) / total);
  function shareAtHome(item) {
    const own = [...weights.get(item)].filter(([other]) => clusterOf.get(other) === clusterOf.get(item));
    return totalOf(new Map(own)) / degree(item);
  }
  const anchor = (items) =>
    items.reduce((best, item) => (shareAtHome(item) > shareAtHome(best) ? item : best));
  return gathered(rows, ({ items }) => clusterOf.get(anchor(items)));
}

// Whether the pieces repeat more than a third of the items, or one piece has no item to itself.
function areAlike(pieces, size) {
  const sets = pieces.map(itemsIn);
  const isShared = (item) => sets.filter((set) => set.has(item)).length > 1;
  const repeats = sets.reduce((sum, set) => sum + set.size, 0) - size;
  return repeats > size / 3 || sets.some((set) => [...set].every(isShared));
}

function familiesOf(rows) {
  return linkedParts(rows).flatMap((part) => {
    const { size } = itemsIn(part);
    const pieces = size > MOST_IN_A_FAMILY ? divided(part) : [part];
    const isWhole = pieces.length === 1 || (size <= MOST_READABLE && areAlike(pieces, size));
    return isWhole ? [part] : pieces.flatMap(familiesOf);
  });
}
