// A question that must be answered before going on.

import { h, row } from "./dom.js";

/** Resolves to whether the action was chosen. */
export function dialog(title, action, ...content) {
  const onsubmit = (event) => {
    event.preventDefault();
    box.close("yes");
  };
  const box = h(
    "dialog",
    { "aria-label": title },
    h(
      "form",
      { class: "stack", onsubmit },
      h("h2", {}, title),
      content,
      row(
        h("button", { type: "button", onclick: () => box.close() }, "Cancel"),
        h("button", { class: "primary" }, action),
      ),
    ),
  );
  document.body.append(box);
  box.showModal();
  return new Promise((resolve) => {
    box.addEventListener("close", () => {
      box.remove();
      resolve(box.returnValue === "yes");
    });
  });
}
