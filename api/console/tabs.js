// The list of pages. A page is `{id, title, about, body, feedback}`, and `standalone` if it needs no network.

import { h } from "./lib/dom.js";
import { render, update } from "./state.js";

function mountTab({ id, title, about, body, feedback, standalone }) {
  const tab = h(
    "button",
    {
      role: "tab",
      id: `tab-${id}`,
      "aria-controls": id,
      onclick: () => update({ tab: id }),
    },
    title,
  );
  const page = h(
    "section",
    { role: "tabpanel", id, "aria-labelledby": tab.id },
    h("div", {}, h("h2", {}, title), h("p", { class: "muted" }, about)),
    feedback,
    body,
  );
  document.getElementById("tabs").append(tab);
  document.getElementById("panels").append(page);

  render(["tab", "network"], (state) => {
    const chosen = state.tab === id;
    const wasHidden = page.hidden;
    Object.assign(tab, { disabled: !standalone && !state.network, tabIndex: chosen ? 0 : -1, ariaSelected: chosen });
    page.hidden = !chosen;
    // The control that led here has just been hidden, and would take the keyboard's place with it.
    if (chosen && wasHidden) tab.focus();
  });
}

export function mountTabs(panels) {
  panels.forEach(mountTab);
  document.getElementById("tabs").addEventListener("keydown", (event) => {
    const tabs = [...event.currentTarget.querySelectorAll(":enabled")];
    const at = tabs.indexOf(event.target);
    const to = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: -1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    tabs.at(to % tabs.length).click();
  });
}
