// Folding the rules that are made of the same items into one row.
"use strict";

class Folding {
  // Null if there is nothing to fold.
  static of(rows) {
    const sides = ["antecedent", "consequent"].map((name) => rows.columns.get(name));
    // Each side has codes of its own, so the items are numbered anew.
    const numberIn = (numbers, key) => numbers.get(key) ?? numbers.set(key, numbers.size).size - 1;
    const [items, itemsets] = [new Map(), new Map()];
    const numbers = sides.map(({ labels }) => labels.map((label) => numberIn(items, label)));
    const itemsetOf = rows.all().map((row) => {
      const own = sides.flatMap(({ codesOf }, side) =>
        Array.from(codesOf(row), (code) => numbers[side][code]),
      );
      return numberIn(itemsets, `${rows.groupOf[row]} ${own.sort()}`);
    });
    return itemsets.size < rows.count ? new Folding(itemsetOf) : null;
  }

  constructor(itemsetOf) {
    Object.assign(this, { itemsetOf, opened: new Set(), lists: new Map() });
    this.tick = element("input", { id: "fold", type: "checkbox" });
    this.field = element("label", { class: "tick" }, this.tick, "One row for each itemset");
  }

  get isOn() {
    return this.tick.checked;
  }

  // The first of each itemset's rows stands for the others, which follow it once it is opened.
  apply(passing) {
    const lists = this.isOn ? gathered(passing, (row) => this.itemsetOf[row]) : [];
    this.lists = new Map(lists.map((list) => [this.itemsetOf[list[0]], list]));
    return this.isOn ? lists.flatMap((list) => (this.isOpen(list[0]) ? list : list[0])) : passing;
  }

  isOpen(row) {
    return this.opened.has(this.itemsetOf[row]);
  }

  setOpen(row, isOpen) {
    this.opened[isOpen ? "add" : "delete"](this.itemsetOf[row]);
  }

  // The rows that are folded together with this one, itself included.
  listOf(row) {
    return this.lists.get(this.itemsetOf[row]) ?? [row];
  }
}
