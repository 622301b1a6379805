"use strict";
// The run page's table: yes and no on each row, the answers file, the filters and the clipped cells.
{
  const byId = (id) => document.getElementById(id);
  const table = byId("top-rows"), rows = [...table.tBodies[0].rows];
  const file = JSON.parse(byId("answers-file").textContent); // an AnswersDownload
  const entryOf = (row) => file.entries[row.dataset.entry];
  // A mark overrides the file's answer. The mark "" takes that answer back.
  const answerOf = (entry) => marks.get(entry.id) ?? entry.answer;
  const marks = new Marks(file.id, showMarks);

  function showMarks() {
    for (const row of rows) {
      const cell = row.querySelector("td.mark"), answer = answerOf(entryOf(row));
      cell.dataset.sort = answer;
      for (const button of cell.children) button.setAttribute("aria-pressed", button.value === answer);
    }
    const count = (answer) => file.entries.filter((entry) => answerOf(entry) === answer).length;
    const nMarked = file.entries.filter((entry) => marks.get(entry.id) !== undefined).length;
    byId("mark-count").textContent = `${count("yes")} yes, ${count("no")} no`;
    byId("download-answers").disabled = nMarked === 0 && file.lines.length === 0;
    byId("clear-marks").hidden = marks.ids.length === 0;
    byId("marks-elsewhere").hidden = marks.ids.length === nMarked;
    byId("marks-not-kept").hidden = marks.isKept;
  }

  function mark(row, pressed) {
    const entry = entryOf(row), answer = answerOf(entry) === pressed ? "" : pressed;
    marks.update({ [entry.id]: answer === entry.answer ? undefined : answer });
  }

  function download() {
    const lines = file.lines.map((cells) => [...cells]);
    for (const id of marks.ids) {
      const entry = file.entries.find((own) => own.id === id);
      if (!entry) continue;
      const own = entry.earlier.length ? entry.earlier : [lines.push([...entry.cells]) - 1];
      for (const at of own) lines[at][file.answer_at] = marks.get(id);
    }
    downloadCsv(file.name, [file.header, ...lines], file.delimiter);
    marks.noteDownload();
  }

  const filters = {
    all: () => true,
    flagged: (row) => row.querySelector("td.flagged"),
    answered: (row) => answerOf(entryOf(row)),
    unanswered: (row) => !answerOf(entryOf(row)),
  };
  byId("filter").addEventListener("change", ({ target }) => {
    for (const row of rows) row.hidden = !filters[target.value](row);
  });
  // The map links to rows that the filter may have hidden.
  byId("map").addEventListener("click", ({ target }) => {
    const row = target.closest("a") && document.querySelector(target.closest("a").getAttribute("href"));
    if (row) row.hidden = false;
  });

  table.tBodies[0].addEventListener("click", ({ target }) => {
    const row = target.closest("tr");
    if (target.matches("td.mark button")) return mark(row, target.value);
    if (target.matches("td.mark") || !getSelection().isCollapsed) return; // a near miss, or copying text
    row.classList.toggle("open");
    if (target.closest(".reasons")) row.querySelector(".lead-blame")?.scrollIntoView({ block: "nearest", inline: "end" });
  });
  byId("download-answers").addEventListener("click", download);
  byId("clear-marks").addEventListener("click", () => confirm("Forget the marks made on this page?") && marks.clear());
  showMarks();
}
