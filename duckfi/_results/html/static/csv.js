// Saving the rows in view, with the columns and the spelling of `duckfi ... -o FILE.csv`.
"use strict";

const quotedField = (text) =>
  /[",\r\n]/.test(text) || text === "" ? `"${text.replaceAll('"', '""')}"` : text;

// A spreadsheet would run text that starts like a formula. After an apostrophe it stays text.
const textField = (text) => quotedField(text.replace(/^[=+@\t\r-]/, "'$&"));

function numberField(number) {
  if (Number.isFinite(number)) return String(number);
  return Number.isNaN(number) ? "" : number > 0 ? "inf" : "-inf";
}

function fieldWriter(column) {
  if (column.type === "number") return (row) => numberField(column.values[row]);
  if (column.type === "flag") return (row) => ["false", "true", ""][column.values[row]];
  if (column.type === "label") {
    const fields = column.labels.map((label) =>
      label === null ? "" : column.isText ? textField(label) : label,
    );
    return (row) => fields[column.codesOf(row)[0]];
  }
  // Items are a JSON array, which reads back whole, and no spreadsheet takes `[` for a formula.
  const items = column.labels.map((label) => (column.isText ? JSON.stringify(label) : label));
  return (row) => quotedField(`[${Array.from(column.codesOf(row), (code) => items[code]).join(",")}]`);
}

function saveCsv(rows, inView, fileName) {
  const writers = [...rows.columns.values()].map(fieldWriter);
  const heading = [...rows.columns.keys()].map(textField).join(",");
  const lines = inView.map((row) => writers.map((write) => write(row)).join(","));
  // Without the byte order mark, Excel would not read the file as UTF-8.
  const file = new Blob(["\ufeff", [heading, ...lines, ""].join("\n")], { type: "text/csv" });
  const address = URL.createObjectURL(file);
  element("a", { href: address, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}
