"use strict";
// The reader's decisions about the findings of a check page, and the file that `oedpm fix` reads them from.
// A mark is { word, value, isForGroup }; it has a value only if the reader has typed one.
class Decisions {
  #data; #marks; #history = []; #parts = new Map();

  // `data` is what page.py embeds. Each of `findings` has the fields of its line by name.
  constructor(data, onChange) {
    this.#data = data;
    this.#marks = new Marks(`check:${data.id}`, onChange);
    this.findings = data.findings.map(({ line, ...more }) => ({ ...Object.fromEntries(data.header.map((name, at) => [name, line[at]])), ...more }));
    for (const finding of this.findings.filter(({ repair }) => repair)) {
      this.#parts.set(finding.repair, [...(this.#parts.get(finding.repair) ?? []), finding]);
    }
  }

  get areStored() { return this.#marks.isKept; }

  get canUndo() { return this.#history.length > 0; }

  wordOf(finding) { return this.#marks.get(finding.id)?.word ?? ""; }

  valueOf(finding) { return this.#marks.get(finding.id)?.value ?? finding.suggestion; }

  // `action` is fix, keep, drop, edit or clear.
  allows(finding, action) {
    if (action === "fix") return this.allows(finding, "edit") && this.valueOf(finding) !== "";
    if (action === "edit") return finding.row !== "" && finding.column !== "";
    return action !== "drop" || finding.row !== "";
  }

  // Returns how many of the findings it applied to. The other cells of a repair get the same decision.
  decide(findings, action, { value, isForGroup = false } = {}) {
    const isOwn = (mark) => mark?.word && !mark.isForGroup;
    const chosen = findings.filter((own) => this.allows(own, action) && !(isForGroup && isOwn(this.#marks.get(own.id))));
    const word = { edit: "fix", clear: "" }[action] ?? action, changes = {};
    for (const part of chosen.flatMap((own) => this.#parts.get(own.repair) ?? [own])) {
      changes[part.id] = word ? { ...this.#marks.get(part.id), word, isForGroup } : undefined;
    }
    if (action === "edit") for (const { id } of chosen) changes[id].value = value.trim() ? value : this.#data.empty;
    this.#update(changes);
    return chosen.length;
  }

  clear() { this.#update(Object.fromEntries(this.#marks.ids.map((id) => [id, undefined]))); }

  undo() { if (this.canUndo) this.#marks.update(this.#history.pop()); }

  // The findings file with the decisions filled in, and then the earlier decisions to keep.
  download() {
    const { name, header, kept } = this.#data;
    const lines = this.findings.map((finding) => {
      const suggestion = this.valueOf(finding);
      const anchor = suggestion === finding.suggestion ? finding.anchor : this.#anchorWith(finding, suggestion);
      const fields = { ...finding, suggestion, anchor, decision: this.wordOf(finding) };
      return header.map((column) => fields[column]);
    });
    downloadCsv(name, [header, ...lines, ...kept]);
    this.#marks.noteDownload();
  }

  // A value that is in the anchor too is taken exactly as it was typed.
  #anchorWith(finding, suggestion) {
    const json = JSON.stringify({ ...JSON.parse(finding.anchor), suggestion });
    return json.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  }

  #update(changes) {
    const ids = Object.keys(changes);
    if (ids.length) this.#history.push(Object.fromEntries(ids.map((id) => [id, this.#marks.get(id)])));
    this.#marks.update(changes);
  }
}
