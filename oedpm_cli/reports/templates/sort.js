"use strict";
// A click on a heading sorts its table. Numbers sort by value; blanks stay last in both directions.
const collator = new Intl.Collator(undefined, { numeric: true });

function sortKeys(texts) {
  // "1,5" or "1.234,5" anywhere in the column means that its commas are decimal marks.
  const decimalComma = texts.some((text) => /\d,(\d{1,2}|\d{4,})(?![\d.,])|\.\d{3},|^-?0,\d/.test(text));
  return texts.map((text) => {
    let bare = text.replace(/[\s'%\p{Sc}]/gu, "").replace("\u2212", "-");
    bare = decimalComma ? bare.replaceAll(".", "").replace(",", ".") : bare.replaceAll(",", "");
    if (text === "") return { kind: 2, text };
    const number = bare === "" ? NaN : Number(bare);
    return Number.isNaN(number) ? { kind: 1, text } : { kind: 0, number };
  });
}

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign === 1 ? "ascending" : "descending");

  const rows = [...body.rows];
  const cells = rows.map((row) => row.cells[heading.cellIndex]);
  const keys = sortKeys(cells.map((cell) => (cell.dataset.sort ?? cell.firstChild?.textContent ?? "").trim()));
  const order = rows.map((_, index) => index).sort((first, second) => {
    const a = keys[first], b = keys[second];
    if (a.kind !== b.kind) return a.kind - b.kind;
    return sign * (a.kind === 0 ? a.number - b.number : collator.compare(a.text, b.text));
  });
  body.append(...order.map((index) => rows[index]));
}

for (const heading of document.querySelectorAll("thead th")) {
  heading.addEventListener("click", () => sortBy(heading));
}
