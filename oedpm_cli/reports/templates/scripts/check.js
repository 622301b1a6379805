"use strict";
// The check page: its buttons, keys and filters. decisions.js holds what has been decided.
{
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("findings-data").textContent);
  const decisions = new Decisions(data, showDecisions), { findings } = decisions;
  const body = byId("findings").tBodies[0], rows = [...body.rows], groupRows = [...byId("groups").tBodies[0].rows];
  const groups = groupRows.map(() => []);
  rows.forEach((row, at) => groups[row.dataset.group].push(findings[at]));
  const findingOf = (row) => findings[row.dataset.at];
  const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
  const openSure = () => findings.filter((finding) => finding.isSure && !decisions.wordOf(finding));
  let current = null; // the row that the keys act on

  function showButtons(cell, own) {
    for (const button of cell.children) {
      button.disabled = !own.some((finding) => decisions.allows(finding, button.value));
      if (button.value !== "edit") button.setAttribute("aria-pressed", own.length > 0 && own.every((finding) => decisions.wordOf(finding) === button.value));
    }
  }

  const shownStates = findings.map((finding) => `:${finding.suggestion}`);
  function showDecisions() {
    const totals = { fix: 0, keep: 0, drop: 0, "": 0 };
    findings.forEach((finding, at) => {
      const word = decisions.wordOf(finding), value = decisions.valueOf(finding), row = rows[at];
      totals[word] += 1;
      if (shownStates[at] === `${word}:${value}`) return; // touching thousands of rows would make each key slow
      shownStates[at] = `${word}:${value}`;
      row.dataset.decision = row.cells[1].dataset.sort = word;
      row.querySelector("ins").textContent = value;
      showButtons(row.cells[1], [finding]);
    });
    groupRows.forEach((row, at) => {
      row.querySelector(".decided").textContent = groups[at].filter((finding) => decisions.wordOf(finding)).length.toLocaleString("en");
      showButtons(row.querySelector(".decide"), groups[at]);
    });
    const nDecided = findings.length - totals[""], nSure = openSure().length;
    byId("decision-count").textContent = Object.entries(totals).map(([word, n]) => `${n.toLocaleString("en")} ${word ? `to ${word}` : "undecided"}`).join(", ");
    byId("download").disabled = byId("clear-marks").disabled = nDecided === 0;
    byId("undo").disabled = !decisions.canUndo;
    byId("fix-sure").textContent = `Make the ${count(nSure, "sure repair")}`;
    byId("fix-sure").hidden = nSure === 0;
    byId("marks-not-kept").hidden = decisions.areStored;
  }

  // Resolves to the text that the reader typed, or to null.
  function askForValue(label, value) {
    const editor = byId("editor"), input = byId("new-value");
    byId("editor-label").textContent = label;
    input.value = value === data.empty ? "" : value;
    editor.returnValue = "";
    editor.showModal();
    input.select();
    return new Promise((resolve) => editor.addEventListener("close", () => resolve(editor.returnValue ? input.value : null), { once: true }));
  }

  // Resolves to whether anything was decided.
  async function act(own, action, isForGroup) {
    let value;
    if (action === "edit" && decisions.allows(own[0], "edit")) {
      const label = `New value in ${own[0].column}, for ${isForGroup ? count(own.length, "cell") : `"${own[0].value}"`}`;
      value = await askForValue(label, decisions.valueOf(own[0]) || own[0].value);
      if (value === null) return false;
    }
    const nDone = decisions.decide(own, action, { value, isForGroup }), nLeft = own.length - nDone;
    const why = action === "fix" ? "no suggestion, or a decision of their own" : "a decision of their own";
    if (!own.some((finding) => decisions.allows(finding, action))) byId("status").textContent = action === "fix" ? "There is no suggestion to fix it with." : `There is nothing here to ${action}.`;
    else byId("status").textContent = isForGroup ? `${action}: ${count(nDone, "finding")}${nLeft ? `; the other ${nLeft} have ${why}` : ""}.` : "";
    return nDone > 0;
  }

  // A click on a pressed button takes the decision back.
  const actionOf = (button) => (button.getAttribute("aria-pressed") === "true" ? "clear" : button.value);

  function toggleRow(row) {
    const button = row.querySelector('[value="row"]'), shown = row.querySelector(".whole-row");
    button?.setAttribute("aria-expanded", !shown);
    if (shown || !button) return shown?.remove();
    const cells = Object.assign(document.createElement("div"), { className: "cells whole-row" });
    data.rows[findingOf(row).row].forEach((text, at) => {
      const name = Object.assign(document.createElement("b"), { textContent: data.columns[at] });
      cells.appendChild(document.createElement("span")).append(name, ` ${text}`);
    });
    button.parentElement.after(cells);
  }

  function makeCurrent(row) {
    current?.classList.remove("current");
    current = row;
    row?.classList.add("current");
  }

  // Move to the next shown row, up or down, that passes the test.
  function move(way, isWanted = () => true) {
    let row = current ? current[way] : body.rows[0];
    while (row && (row.hidden || !isWanted(row))) row = row[current ? way : "nextElementSibling"];
    if (!row) return;
    makeCurrent(row);
    row.focus({ preventScroll: true });
    row.scrollIntoView({ block: "nearest" });
  }

  const filters = {
    column: (finding) => finding.column,
    kind: (finding) => finding.kind,
    level: (finding) => finding.level,
    decision: (finding) => decisions.wordOf(finding),
  };

  // An option's value is "" for all, or "=" and the text to match.
  function applyFilters() {
    const tests = Object.entries(filters).map(([name, of]) => [byId(`filter-${name}`).value, of]).filter(([wanted]) => wanted);
    const passes = (finding, own = tests) => own.every(([wanted, of]) => wanted === `=${of(finding)}`);
    rows.forEach((row, at) => { row.hidden = !passes(findings[at]); });
    const ofGroup = tests.filter(([, of]) => of !== filters.decision);
    groupRows.forEach((row, at) => row.classList.toggle("chosen", ofGroup.length > 0 && groups[at].some((finding) => passes(finding, ofGroup))));
    byId("shown-count").textContent = `${rows.filter((row) => !row.hidden).length.toLocaleString("en")} of ${count(rows.length, "finding")} shown`;
    byId("all").hidden = tests.length === 0;
    if (current?.hidden) makeCurrent(null);
  }

  function showOnly(finding) {
    for (const [name, of] of Object.entries(filters)) byId(`filter-${name}`).value = finding && name !== "decision" ? `=${of(finding)}` : "";
    applyFilters();
  }

  body.addEventListener("focusin", ({ target }) => makeCurrent(target.closest("tr")));
  body.addEventListener("click", ({ target }) => {
    const row = target.closest("tr");
    makeCurrent(row);
    if (target.matches('[value="row"]')) toggleRow(row);
    else if (target.matches(".decide button")) act([findingOf(row)], actionOf(target), false);
  });
  byId("groups").tBodies[0].addEventListener("click", ({ target }) => {
    const row = target.closest("tr"), own = groups[row.dataset.group];
    if (target.matches(".decide button")) act(own, actionOf(target), true);
    else if (!target.matches(".decide")) {
      const isOnlyChosen = groupRows.every((other) => other.classList.contains("chosen") === (other === row));
      showOnly(isOnlyChosen ? null : own[0]);
      body.querySelector("tr:not([hidden])").scrollIntoView({ block: "nearest" });
    }
  });

  const actionKeys = { f: "fix", k: "keep", e: "edit", d: "drop", c: "clear" };
  addEventListener("keydown", async (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || event.target.closest("dialog, select")) return;
    const key = event.key.toLowerCase(), action = actionKeys[key];
    if (!action && !["arrowdown", "arrowup", "r", "u"].includes(key)) return;
    if (key === "arrowup" && !current) return; // it scrolls the page
    event.preventDefault();
    if (key === "u") decisions.undo();
    else if (key === "arrowdown" || !current) move("nextElementSibling");
    else if (key === "arrowup") move("previousElementSibling");
    else if (key === "r") toggleRow(current);
    else if (await act(event.shiftKey ? groups[current.dataset.group] : [findingOf(current)], action, event.shiftKey)) {
      if (action !== "clear") move("nextElementSibling", (row) => !decisions.wordOf(findingOf(row)));
    }
  });

  for (const name of Object.keys(filters)) byId(`filter-${name}`).addEventListener("change", applyFilters);
  byId("all").addEventListener("click", () => showOnly(null));
  byId("download").addEventListener("click", () => decisions.download());
  byId("fix-sure").addEventListener("click", () => act(openSure(), "fix", true));
  byId("undo").addEventListener("click", () => decisions.undo());
  byId("clear-marks").addEventListener("click", () => confirm("Forget the decisions made on this page?") && decisions.clear());
  new ResizeObserver(() => body.parentElement.style.setProperty("--tools-height", `${byId("tools").offsetHeight}px`)).observe(byId("tools"));
  applyFilters();
  showDecisions();
}
