// Looking up an item's partners. It takes the place of the first search.
"use strict";

const MOST_OFFERED = IS_PHONE ? 4 : 8;

function lookupFilter(rows, { id, label }, { unit, isCut }, lookUp) {
  const input = element("input", { id, type: "search", placeholder: "any part of its name" });
  const [items, partners] = ["item", "partner"].map((name) => rows.columns.get(name));
  const codeOf = (column, row) => column.codesOf(row)[0];
  const names = items.shown.map(folded);

  function offer(words, labels) {
    const buttons = labels.slice(0, MOST_OFFERED).map((name) => {
      const button = element("button", { type: "button", dir: "auto" }, name);
      button.addEventListener("click", () => lookUp(name));
      return button;
    });
    const more = labels.length > MOST_OFFERED ? [`and ${whole(labels.length - MOST_OFFERED)} more`] : [];
    return labels.length ? [element("p", { class: "offer" }, words, ...buttons, ...more)] : [];
  }

  function listsWith(name) {
    const holding = rows
      .all()
      .filter((row) => partners.shown[codeOf(partners, row)] === name && !rows.isFill(row));
    return offer("It is on the lists of", [
      ...new Set(holding.map((row) => items.shown[codeOf(items, row)])),
    ]);
  }

  function profile(code) {
    const own = rows.all().filter((row) => codeOf(items, row) === code);
    const fills = own.filter((row) => rows.isFill(row)).length;
    const filled = fills ? `, of which ${fills === 1 ? "1 only fills" : `${fills} only fill`} it` : "";
    const words = rows.groupColumns.length
      ? ` has a list in ${counted(new Set(own.map((row) => rows.groupOf[row])).size, "group")}.`
      : ` is in ${counted(rows.values("item_count")[own[0]], unit)}. Its list has ${counted(own.length, "item")}${filled}.`;
    return element("p", { id: "profile" }, ...inWords([items.shown[code]]), words);
  }

  function absence(name) {
    const isPartner = partners.shown.includes(name);
    const subject = isPartner ? [...inWords([name]), " has no list"] : ["No item of that name has a list"];
    const cause = isCut ? " The report holds only the lists of the most frequent items." : "";
    return [element("p", {}, ...subject, ` here.${cause}`), ...listsWith(name)];
  }

  // A whole name chooses its item, though other names may hold it. The others are then offered.
  function test() {
    const text = input.value.trim();
    byId("lookup").replaceChildren();
    if (!text) return null;
    const [name, isHit] = [wholeName(text), nameTest(text)];
    const hits = [...names.keys()].filter((code) => isHit(items.shown[code], names[code]));
    const startsWord = (code) => ` ${names[code]}`.includes(` ${folded(text)}`); // Cake comes before pancake.
    hits.sort((one, other) => startsWord(other) - startsWord(one));
    const exact = hits.filter((code) => names[code] === folded(text));
    const chosen = new Set(exact.length ? exact : hits);
    const shown = (codes) => codes.map((code) => items.shown[code]);
    if (chosen.size === 1) {
      const [code] = chosen;
      const others = offer("Similar names", shown(hits.filter((other) => other !== code)));
      byId("lookup").append(profile(code), ...listsWith(items.shown[code]), ...others);
    } else {
      const choice = offer(`${whole(hits.length)} items match`, shown(hits));
      byId("lookup").append(...(hits.length ? choice : absence(name ?? text)));
    }
    return (row) => chosen.has(codeOf(items, row));
  }
  return { field: labelledField(id, label, input), test };
}
