// The table: its columns, its order and its pages. Only one page is in the document, however many rows there are.
"use strict";

const PAGE_ROWS = IS_PHONE ? 10 : 20;

// Each label's place in the alphabet. Numbers go by their value.
function alphabetPlaces(column) {
  const alphabet = new Intl.Collator(undefined, { numeric: true });
  const compare = column.isText
    ? alphabet.compare
    : (one, other) => one - other || alphabet.compare(one, other);
  const places = new Int32Array(column.shown.length);
  const codes = [...places.keys()].sort((one, other) => compare(column.shown[one], column.shown[other]));
  codes.forEach((code, place) => (places[code] = place));
  return places;
}

// A column of the table has a `heading`, a `style`, what a `cell` holds, and `comparison()` to sort rows by.
function labelColumn(rows, name, heading) {
  const column = rows.columns.get(name);
  const isItems = !rows.groupColumns.includes(name);
  const cell = (row) =>
    rows
      .labels(name, row)
      .map((label) => element("bdi", isItems ? { class: "item" } : {}, ...breakable(label)));
  function comparison() {
    const places = alphabetPlaces(column);
    const keys = rows.all().map((row) => Array.from(column.codesOf(row), (code) => places[code]));
    return (one, other) => {
      const parting = keys[one].findIndex((place, index) => place !== keys[other][index]);
      return parting < 0
        ? keys[one].length - keys[other].length
        : keys[one][parting] - (keys[other][parting] ?? -1);
    };
  }
  return { heading, style: isItems ? "items" : "group", cell, comparison };
}

function figureColumn(rows, name, heading, format) {
  function cell(row) {
    const figure = rows.figure(name, row);
    const range = rangeText(format, figure);
    return [format.write(figure.value, 3), ...(range ? [element("small", {}, range)] : [])];
  }
  function comparison() {
    const keys = rows.values(name).map((value) => (Number.isNaN(value) ? -Infinity : value));
    return (one, other) => (keys[one] > keys[other]) - (keys[one] < keys[other]);
  }
  return {
    heading,
    style: name === "rank" ? "figure rank" : "figure",
    cell,
    comparison,
    startsHigh: name !== "rank",
  };
}

class Table {
  // It calls `onSort` when `order` has changed, `onTurn` when `page` has, `onSelect` with a row, and `onFold` when a
  // row of the `folding`, which may be null, is opened or closed.
  constructor(rows, columns, folding, listeners) {
    Object.assign(this, {
      rows,
      columns,
      folding,
      ...listeners,
      order: rows.all(),
      inView: [],
      start: 0,
      selected: null,
    });
    this.headings = columns.map((column) => this.heading(column));
    this.body = document.querySelector("#rows tbody");
    document.querySelector("#rows thead").append(element("tr", { role: "row" }, ...this.headings));
    this.body.addEventListener("keydown", (event) => this.press(event));
    byId("previous").addEventListener("click", () => this.turnTo(this.start - PAGE_ROWS));
    byId("next").addEventListener("click", () => this.turnTo(this.start + PAGE_ROWS));
  }

  get page() {
    return this.inView.slice(this.start, this.start + PAGE_ROWS);
  }

  show(inView, start = 0) {
    Object.assign(this, { inView, start });
    this.draw();
  }

  // Marks the row, and turns to its page.
  select(row) {
    this.selected = row;
    const place = this.inView.indexOf(row);
    this.turnTo(place - (place % PAGE_ROWS));
    this.markSelected();
  }

  heading(column) {
    const button = element("button", { type: "button" }, column.heading);
    const heading = element("th", { role: "columnheader", class: column.style }, button);
    button.addEventListener("click", () => this.sortBy(column, heading));
    return heading;
  }

  // A second click turns the order around, and a third brings back the result's own.
  sortBy(column, heading) {
    const cycle = column.startsHigh ? ["descending", "ascending"] : ["ascending", "descending"];
    const direction = cycle[cycle.indexOf(heading.getAttribute("aria-sort")) + 1];
    for (const other of this.headings) other.removeAttribute("aria-sort");
    this.order = this.rows.all();
    if (direction) {
      heading.setAttribute("aria-sort", direction);
      const compare = column.comparison();
      this.order.sort(direction === "ascending" ? compare : (one, other) => compare(other, one));
    }
    this.onSort();
  }

  turnTo(start) {
    if (start < 0 || start >= this.inView.length || start === this.start) return;
    this.start = start;
    this.draw();
    this.onTurn();
  }

  press(event) {
    const place = this.start + event.target.closest("tr").sectionRowIndex;
    if (this.folding?.isOn && ["ArrowRight", "ArrowLeft"].includes(event.key)) {
      event.preventDefault();
      return this.setOpen(this.inView[place], event.key === "ArrowRight");
    }
    const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: PAGE_ROWS, PageUp: -PAGE_ROWS, Enter: 0, " ": 0 };
    const step = { ...steps, Home: -Infinity, End: Infinity }[event.key];
    if (step === undefined) return;
    event.preventDefault();
    const target = Math.min(Math.max(place + step, 0), this.inView.length - 1);
    this.onSelect(this.inView[target]);
    this.body.rows[target - this.start].focus();
  }

  // Opens or closes a folded row, and leaves the focus on the row that stands for the others.
  setOpen(row, isOpen) {
    const [first] = this.folding.listOf(row);
    const place = this.inView.indexOf(first);
    this.folding.setOpen(row, isOpen);
    this.onFold(place - (place % PAGE_ROWS));
    this.body.rows[place % PAGE_ROWS].focus();
  }

  foldButton(row, others) {
    const isOpen = this.folding.isOpen(row);
    const attributes = { type: "button", class: "fold", tabindex: -1, "aria-expanded": isOpen };
    const button = element("button", attributes, counted(others, "more rule"));
    button.addEventListener("click", (event) => {
      event.stopPropagation();
      this.setOpen(row, !isOpen);
    });
    return button;
  }

  draw() {
    const [count, stop] = [this.inView.length, this.start + this.page.length];
    this.body.replaceChildren(...this.page.map((row) => this.line(row)));
    this.markSelected();
    byId("place").textContent = count ? `${whole(this.start + 1)} to ${whole(stop)} of ${whole(count)}` : "";
    // A disabled button would lose the keyboard's focus.
    byId("previous").setAttribute("aria-disabled", this.start === 0);
    byId("next").setAttribute("aria-disabled", stop === count);
    for (const id of ["place", "previous", "next"]) byId(id).hidden = count <= PAGE_ROWS;
  }

  line(row) {
    const cells = this.columns.map(({ style, heading, cell }) =>
      element("td", { role: "gridcell", class: style, "data-heading": heading }, ...cell(row)),
    );
    const lastItems = cells[this.columns.findLastIndex((column) => column.style === "items")];
    if (this.rows.mark(row)) lastItems.append(element("span", { class: "doubt" }, this.rows.mark(row)));
    const line = element("tr", { role: "row" }, ...cells);
    const [first, ...others] = this.folding?.listOf(row) ?? [row];
    if (row !== first) line.className = "unfolded";
    else if (others.length) lastItems.append(this.foldButton(row, others.length));
    line.addEventListener("click", () => this.onSelect(row));
    return line;
  }

  // The Tab key stops at one row only: the selected one, or else the first.
  markSelected() {
    const selected = this.page.indexOf(this.selected);
    for (const line of this.body.rows) {
      line.setAttribute("aria-selected", line.sectionRowIndex === selected);
      line.tabIndex = line.sectionRowIndex === Math.max(selected, 0) ? 0 : -1;
    }
  }
}
