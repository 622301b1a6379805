"use strict";
// The marks that a reader makes on a page, by id. The browser keeps them across reloads and shares them
// between tabs. Other local pages may read its storage, so names and ids should be digests, not cells.
class Marks {
  #key; #onChange; #marks = {}; #isDownloaded = true;
  isKept = true; // false if the browser refuses to store them; leaving the page then asks first

  // Pages with the same `name` share their marks. `onChange` is called after every change, in any tab.
  constructor(name, onChange) {
    this.#key = `oedpm:${name}`;
    this.#onChange = onChange;
    this.#read();
    addEventListener("storage", () => { this.#read(); onChange(); });
    addEventListener("beforeunload", (event) => { if (!this.isKept && !this.#isDownloaded) event.preventDefault(); });
  }

  get ids() { return Object.keys(this.#marks); }

  get(id) { return this.#marks[id]; }

  // Takes { id: mark }. A mark is any JSON value, and undefined removes one.
  update(changes) {
    this.#read();
    this.#write(JSON.stringify({ ...this.#marks, ...changes }));
  }

  clear() { this.#write("{}"); }

  noteDownload() { this.#isDownloaded = true; }

  #read() {
    try {
      if (this.isKept) this.#marks = JSON.parse(localStorage.getItem(this.#key)) ?? {};
    } catch {
      this.isKept = false;
    }
  }

  #write(json) {
    this.#marks = JSON.parse(json);
    this.#isDownloaded = json === "{}";
    try {
      if (json === "{}") localStorage.removeItem(this.#key);
      else localStorage.setItem(this.#key, json);
    } catch {
      this.isKept = false;
    }
    this.#onChange();
  }
}
