"use strict";
// A click on a group leaves only its rows in the table of cells. A second click brings back the others.
function chooseGroup(id) {
  for (const line of document.querySelectorAll("#groups tbody tr")) {
    line.classList.toggle("chosen", line.dataset.group === id);
  }
  for (const row of document.querySelectorAll("#cells tbody tr")) {
    row.hidden = id !== null && !row.dataset.groups.split(" ").includes(id);
  }
  document.getElementById("all").hidden = id === null;
  const cell = document.querySelector(`#cells td[data-group="${id}"]`);
  cell?.scrollIntoView({ block: "nearest", inline: "end" });
}

for (const line of document.querySelectorAll("#groups tbody tr")) {
  line.addEventListener("click", () => chooseGroup(line.classList.contains("chosen") ? null : line.dataset.group));
}
document.getElementById("all").addEventListener("click", () => chooseGroup(null));
