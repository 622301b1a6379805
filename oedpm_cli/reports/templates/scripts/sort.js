"use strict";
// A click on a heading sorts its table: ascending, descending, then back to the first order.
// So does <button data-unsort="TABLE-ID" hidden>, which shows while that table is sorted.
// Cells with a number in data-sort come first, then text, then blanks, in both directions.
{
  const collator = new Intl.Collator(undefined, { numeric: true });
  const [NUMBER, TEXT, BLANK] = [0, 1, 2];

  const sortKey = (cell, holdsUsersData) => {
    const text = (cell.dataset.sort ?? cell.firstChild?.textContent ?? "").trim();
    if (text === "") return { kind: BLANK, text };
    // The user's numbers and dates get their keys from the reader. Our own have a point and commas.
    const isOurs = "sort" in cell.dataset || !holdsUsersData;
    const number = isOurs ? Number(text.replace(/(?<=\d)(,|\s*%$)/g, "").replace("\u2212", "-")) : NaN;
    return Number.isNaN(number) ? { kind: TEXT, text } : { kind: NUMBER, number };
  };

  for (const table of document.querySelectorAll("table")) {
    const body = table.tBodies[0], firstOrder = [...body.rows], headings = [...table.tHead.rows[0].cells];
    const unsort = document.querySelector(`button[data-unsort="${table.id}"]`);

    const show = (rows, heading, direction) => {
      for (const other of headings) other.removeAttribute("aria-sort");
      heading?.setAttribute("aria-sort", direction);
      if (unsort) unsort.hidden = !heading;
      body.append(...rows);
    };

    const sortBy = (heading) => {
      const before = heading.getAttribute("aria-sort");
      if (before === "descending") return show(firstOrder);
      const sign = before ? -1 : 1, holdsUsersData = heading.classList.contains("cell");
      const keyed = firstOrder.map((row) => ({ row, ...sortKey(row.cells[heading.cellIndex], holdsUsersData) }));
      keyed.sort((a, b) => a.kind - b.kind || sign * (a.kind === NUMBER ? a.number - b.number : collator.compare(a.text, b.text)));
      show(keyed.map(({ row }) => row), heading, before ? "descending" : "ascending");
    };

    for (const heading of headings) heading.addEventListener("click", () => sortBy(heading));
    unsort?.addEventListener("click", () => show(firstOrder));
  }
}
