// Ties the controls, the table, the charts and the sentence together.
"use strict";

// Charts wait this many milliseconds for the next key or move of a slider, so that the table never waits for them.
const CHART_DELAY = 80;

class Explorer {
  constructor(rows, kind) {
    Object.assign(this, { rows, kind, selected: null });
    const hasGroups = rows.groupColumns.length > 0;
    this.filters = [
      ...kind.searches.map((search) => searchFilter(rows, search)),
      ...kind.sliders.map(sliderFilter),
      ...kind.choices.map(choiceFilter),
      ...(hasGroups ? [groupFilter(rows)] : []),
      ...(rows.values(rows.doubt.column).includes(0) ? [doubtFilter(rows)] : []),
    ];
    byId("filters").append(...this.filters.map(({ field }) => field));
    suggestItems(rows, Object.keys(kind.itemColumns));
    const onSelect = (row) => this.select(row);
    this.table = new Table(rows, this.columns(), {
      onSelect,
      onSort: () => this.filter(),
      onTurn: () => this.redraw(),
    });
    const actions = { redraw: () => this.redraw(), searchFor: (label) => this.searchFor(label) };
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
      byId("filters").reset();
      this.filter();
    });
    byId("save").addEventListener("click", () =>
      saveCsv(this.rows, this.table.inView, `${this.kind.noun}s.csv`),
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

  filter() {
    const tests = this.filters.map(({ test }) => test()).filter(Boolean);
    const inView = this.table.order.filter((row) => tests.every((passes) => passes(row)));
    const all = counted(this.rows.count, this.kind.noun);
    byId("count").textContent = inView.length === this.rows.count ? all : `${whole(inView.length)} of ${all}`;
    byId("reset").setAttribute("aria-disabled", !tests.length);
    byId("nothing").hidden = inView.length > 0;
    this.table.show(inView);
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
      const view = { rows, kind, selected, inView: table.inView, page: table.page };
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
  const explorer = new Explorer(rows, kindOf(rows, data));
  explorer.filter();
  // The first sentence shows how to read the rest, but on a phone it would cover too much.
  if (!IS_PHONE) explorer.select(0);
  byId("plain").remove();
}

start();
