// The rows that packing.py wrote. They are kept as columns, and a row is just its number.
"use strict";

async function inflated(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length).map((_, place) => letters.charCodeAt(place));
  return new Response(
    new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")),
  ).arrayBuffer();
}

function unpacked(column, blocks) {
  if (column.type === "number") return { ...column, values: new Float64Array(blocks[column.values]) };
  if (column.type === "flag") return { ...column, values: new Uint8Array(blocks[column.values]) };
  const codes = new Int32Array(blocks[column.codes]);
  const ends = column.type === "items" ? new Int32Array(blocks[column.ends]) : null;
  const codesOf = (row) =>
    ends ? codes.subarray(row ? ends[row - 1] : 0, ends[row]) : codes.subarray(row, row + 1);
  return { ...column, codesOf, shown: (column.names ?? column.labels).map(readable) };
}

class Rows {
  static async from(data) {
    return new Rows(data, await Promise.all(data.blocks.map(inflated)));
  }

  constructor(data, blocks) {
    this.count = data.count;
    this.columns = new Map(data.columns.map((column) => [column.name, unpacked(column, blocks)]));
    this.groupColumns = data.groupColumns;
    this.doubt = data.doubt;
    this.groups = data.groups.map((group) => readable(group.label));
    this.groupOf = data.groups.flatMap((group, place) => Array(group.count).fill(place));
  }

  all() {
    return Array.from({ length: this.count }, (_, row) => row);
  }

  values(name) {
    return this.columns.get(name).values;
  }

  // A value with its interval. Both ends are the value itself where it has none.
  figure(name, row) {
    const value = this.values(name)[row];
    const end = (ending) => this.columns.get(name + ending)?.values[row] ?? value;
    return { value, low: end("_low"), high: end("_high") };
  }

  labels(name, row) {
    const column = this.columns.get(name);
    return Array.from(column.codesOf(row), (code) => column.shown[code]);
  }

  // Whether the row is too close to call or, if it was tested, could be chance. A flag is 0, 1, or 2 for NULL.
  isInDoubt(row) {
    return this.values(this.doubt.column)[row] === 0;
  }

  isFill(row) {
    return this.columns.get("is_fill")?.values?.[row] === 1;
  }

  // The warning that stands beside a row's items, if any.
  mark(row) {
    if (this.isFill(row)) return "◇ fill: a best seller";
    return this.isInDoubt(row) ? `◇ ${this.doubt.words}` : "";
  }
}
