// Ties the controls, the table, the charts and the sentence together.
"use strict";

// Charts wait this many milliseconds for the next key or move of a slider, so that the table never waits for them.
const CHART_DELAY = 80;

// Such names would take many lines each, in a table that has charts beside it.
const LONG_NAME = 36;

function hasLongNames(rows, { itemColumns }) {
  const first = rows.all().slice(0, PAGE_ROWS);
  const names = Object.keys(itemColumns).flatMap((name) => first.flatMap((row) => rows.labels(name, row)));
  return names.join("").length > LONG_NAME * names.length;
}

class Explorer {
  constructor(rows, kind, data) {
    Object.assign(this, { rows, kind, selected: null, folding: kind.canFold ? Folding.of(rows) : null });
    const hasGroups = rows.groupColumns.length > 0;
    const actions = { redraw: () => this.redraw(), searchFor: (label) => this.searchFor(label) };
    const [search, ...searches] = kind.searches;
    const first = [
      kind.isPerItem ? lookupFilter(rows, search, data, actions.searchFor) : searchFilter(rows, search),
      ...(hasGroups ? [groupFilter(rows)] : []),
    ];
    const further = [
      ...searches.map((other) => searchFilter(rows, other)),
      ...kind.sliders.map(sliderFilter),
      ...kind.choices.map(choiceFilter),
      ...(rows.values(rows.doubt.column).includes(0) ? [doubtFilter(rows)] : []),
    ];
    this.filters = [...first, ...further];
    const fields = (controls) => controls.filter(Boolean).map(({ field }) => field);
    showControls(fields([...first, this.folding]), fields(further));
    suggestItems(rows, Object.keys(kind.itemColumns));
    document.querySelector(".panels").classList.toggle("long-names", hasLongNames(rows, kind));
    const onSelect = (row) => this.select(row);
    this.table = new Table(rows, this.columns(), this.folding, {
      onSelect,
      onSort: () => this.filter(),
      onTurn: () => this.redraw(),
      onFold: (start) => this.filter(start),
    });
    this.charts = [...(hasGroups ? [groupChart] : []), ...kind.charts].map((chart) =>
      chart(onSelect, kind, actions),
    );
    this.listen();
  }

  columns() {
    const { rows, kind } = this;
    return [
      ...rows.groupColumns.map((name) => labelColumn(rows, name, name)),
      ...(rows.columns.get("rank")?.type === "number" ? [figureColumn(rows, "rank", "Rank", COUNT)] : []),
      ...Object.entries(kind.itemColumns).map(([name, heading]) => labelColumn(rows, name, heading)),
      ...kind.figures.map(({ name, label, format }) => figureColumn(rows, name, label, format)),
    ];
  }

  listen() {
    byId("filters").addEventListener("input", () => this.filter());
    byId("filters").addEventListener("submit", (event) => event.preventDefault());
    byId("reset").addEventListener("click", () => {
      const isFolded = this.folding?.isOn; // It drops no rule, so it is no filter.
      byId("filters").reset();
      if (isFolded) this.folding.tick.checked = true;
      this.filter();
    });
    byId("save").addEventListener("click", () =>
      saveCsv(this.rows, this.table.inView, `${this.kind.noun}s.csv`),
    );
    byId("follow").hidden = !this.kind.isPerItem;
    byId("follow").addEventListener("click", () =>
      this.searchFor(this.rows.labels("partner", this.selected)[0]),
    );
    byId("close").addEventListener("click", () => this.select(null));
    document.addEventListener("keydown", (event) => event.key === "Escape" && this.select(null));
    let width = byId("charts").clientWidth;
    new ResizeObserver(() => {
      if (width !== byId("charts").clientWidth) this.redraw();
      width = byId("charts").clientWidth;
    }).observe(byId("charts"));
  }

  searchFor(label) {
    byId("search").value = `"${label}"`;
    this.filter();
  }

  filter(start = 0) {
    const { rows, kind, folding } = this;
    const tests = this.filters.map(({ test }) => test()).filter(Boolean);
    const passing = this.table.order.filter((row) => tests.every((passes) => passes(row)));
    const inView = folding?.apply(passing) ?? passing;
    const some = passing.length === rows.count ? "" : `${whole(passing.length)} of `;
    const itemsets = folding?.isOn ? `, in ${counted(folding.lists.size, "itemset")}` : "";
    byId("count").textContent = some + counted(rows.count, kind.noun) + itemsets;
    byId("reset").setAttribute("aria-disabled", !tests.length);
    byId("nothing").hidden = inView.length > 0;
    this.table.show(inView, start);
    if (this.selected !== null && !inView.includes(this.selected)) this.select(null);
    this.redraw();
  }

  select(row) {
    this.selected = row;
    this.table.select(row);
    byId("selection").hidden = row === null;
    if (row !== null) this.say(row);
    this.redraw();
  }

  say(row) {
    const { rows, kind } = this;
    const ranges = kind.figures
      .map(({ name, label, format }) => [label, rangeText(format, rows.figure(name, row))])
      .filter(([, range]) => range)
      .map((words) => words.join(" "));
    const details = [
      kind.detail(row),
      ranges.length ? `Ranges: ${ranges.join("; ")}.` : "",
      verdictText(rows, row),
    ];
    byId("sentence").replaceChildren(...kind.group(row).map((text) => `${text}. `), ...kind.sentence(row));
    byId("detail").textContent = details.filter(Boolean).join(" ");
  }

  redraw() {
    byId("charts").setAttribute("aria-busy", true);
    clearTimeout(this.timer);
    const timer = setTimeout(async () => {
      const { rows, kind, selected, table } = this;
      const view = { rows, kind, selected, order: table.order, inView: table.inView, page: table.page };
      await Promise.all(this.charts.map((draw) => draw(view)));
      if (this.timer === timer) byId("charts").setAttribute("aria-busy", false);
    }, CHART_DELAY);
    this.timer = timer;
  }
}

async function start() {
  const data = JSON.parse(byId("data").textContent);
  const rows = await Rows.from(data);
  byId("explorer").hidden = false;
  new Explorer(rows, kindOf(rows, data), data).filter();
  byId("plain").remove();
  // On paper, nothing can be unfolded.
  addEventListener("beforeprint", () =>
    document.querySelectorAll("details").forEach((fold) => (fold.open = true)),
  );
}

start();
