// The list of pages, by task. Only the open task shows its pages.
//
// A page is `{id, title, about, body, feedback}`. It is `standalone` if it needs no network, and `needs` may list
// "capacity" and "traffic", for a notice that says how to get what is missing.

import { h } from "./lib/dom.js";
import { needsNotice } from "./needs.js";
import { go, render } from "./state.js";

function mountTab({ id, title, about, body, feedback, standalone, needs }) {
  const tab = h("button", { role: "tab", id: `tab-${id}`, "aria-controls": id, onclick: () => go(id) }, title);
  const page = h(
    "section",
    { role: "tabpanel", id, "aria-labelledby": tab.id },
    h("div", {}, h("h2", {}, title), h("p", { class: "muted" }, about)),
    needs && needsNotice(id, needs),
    feedback,
    body,
  );
  document.getElementById("panels").append(page);

  render(["tab", "network"], (state) => {
    const chosen = state.tab === id;
    const wasHidden = page.hidden;
    Object.assign(tab, { disabled: !standalone && !state.network, tabIndex: chosen ? 0 : -1, ariaSelected: chosen });
    page.hidden = !chosen;
    // The control that led here has just been hidden, and would take the keyboard's place with it.
    if (chosen && wasHidden) tab.focus();
  });
  return tab;
}

function mountTask(name, pages) {
  const list = h("div", { role: "tablist", "aria-orientation": "vertical", "aria-label": name });
  const about = pages.map(({ title }) => title).join(", ");
  const heading = h("button", { class: "task", title: about, onclick: () => go(pages[0].id) }, name);
  const folds = pages.length > 1;
  render(["tab", "network"], ({ tab, network }) => {
    const isOpen = pages.some(({ id }) => id === tab);
    Object.assign(heading, { ariaExpanded: isOpen, disabled: !network && !pages[0].standalone });
    list.hidden = folds && !isOpen;
  });
  list.append(...pages.map(mountTab));
  list.classList.toggle("folds", folds);
  document.getElementById("tabs").append(...(folds ? [heading, list] : [list]));
}

export function mountTabs(tasks) {
  for (const [name, pages] of Object.entries(tasks)) mountTask(name, pages);
  document.getElementById("tabs").addEventListener("keydown", (event) => {
    const tabs = [...event.currentTarget.querySelectorAll("[role=tab]:enabled")];
    const at = tabs.findIndex((tab) => tab.ariaSelected === "true");
    const to = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: -1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    tabs.at(to % tabs.length).click();
  });
}
