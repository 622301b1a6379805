"use strict";
// Save rows of text, the header first, as a CSV file in UTF-8. As in oedpm's other files, a cell that a
// spreadsheet would run as a formula gets a leading apostrophe, which `match_rows` ignores.
function downloadCsv(name, rows, delimiter = ",") {
  const formulaStart = /^([\t\r]|\s*[-=+@])/;
  const signedAmount = /^ *([-+][\p{Sc} ]*[\d.,][\d.,' ]*([eE][-+]?\d+)?[\p{L}\p{Sc}%°/]{0,8}|-+|\+) *$/u;
  const field = (cell) => {
    const text = formulaStart.test(cell) && !signedAmount.test(cell) ? `'${cell}` : cell;
    // Some spreadsheets split at semicolons and tabs too, and would find a formula after one.
    return /["\r\n;\t]/.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const lines = rows.map((cells) => `${cells.map(field).join(delimiter)}\n`);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(lines, { type: "text/csv;charset=utf-8" }));
  link.download = name;
  link.click();
}
