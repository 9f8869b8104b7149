"use strict";
const slider = document.getElementById("threshold");

function choose(rung) {
  slider.value = rung;
  for (const part of document.querySelectorAll("[data-rung]")) {
    part.classList.toggle("chosen", part.dataset.rung === rung);
  }
  slider.ariaValueText = document.querySelector("section.chosen dd").textContent;
}

slider.addEventListener("input", () => choose(slider.value));
for (const row of document.querySelectorAll("tr[data-rung]")) {
  row.addEventListener("click", () => choose(row.dataset.rung));
}
for (const button of document.querySelectorAll(".command button")) {
  button.addEventListener("click", () => {
    // A page in a notebook's frame may not use the clipboard. The command is then left selected.
    const command = button.previousElementSibling;
    getSelection().selectAllChildren(command);
    navigator.clipboard?.writeText(command.textContent).catch(() => {});
  });
}
choose(slider.value);
