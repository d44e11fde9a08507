// Taking in a file: chosen, dropped anywhere on the page, or pasted.

import { h, hint, row } from "./dom.js";
import { field, fileButton, form, submitButton } from "./forms.js";

const takers = new WeakMap();

/** `take(file)` resolves to true if the file was taken. With `named`, pasted text is asked for its name too. */
export function intake(noun, take, { about, named, tone = "primary" }) {
  const text = h("textarea", { name: "text", rows: 7, required: true, spellcheck: "false", wrap: "off" });
  const paste = async (values) => {
    if (!(await take(new File([values.text], `${values.name ?? "pasted"}.txt`)))) return;
    text.value = "";
    pasting.open = false;
  };
  const pasting = h(
    "details",
    { ontoggle: () => pasting.open && text.focus() },
    h("summary", {}, "Or paste it"),
    form(
      paste,
      field(`Text of the ${noun}`, text),
      row(named && field("Name", h("input", { name: "name", value: named })), submitButton("Import")),
    ),
  );
  const element = h(
    "div",
    { class: "dropzone" },
    h("p", {}, "Drop a file here, or ", fileButton(`Choose the ${noun}`, take, tone)),
    hint(about),
    pasting,
  );
  takers.set(element, { noun, take });
  return element;
}

/** A file that is dropped goes to the intake in view, or else to `fallback`, after `show()`. */
export function acceptDrops(fallback, show) {
  const inView = () => [...document.querySelectorAll(".dropzone")].find((zone) => zone.checkVisibility());
  const mark = (over) => {
    document.body.classList.toggle("dropping", over);
    document.body.dataset.dropping = `Drop the ${takers.get(inView() ?? fallback).noun}`;
  };
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    mark(true);
  });
  addEventListener("dragleave", (event) => mark(hasFiles(event) && event.relatedTarget !== null));
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    mark(false);
    if (!inView()) show();
    takers.get(inView() ?? fallback).take(event.dataTransfer.files[0]);
  });
}
