// Above the map: whose loads it shows, the headline figure, the what-if failures and the view's controls.

import { fill, h, hint, row, stack } from "../lib/dom.js";
import { notice, phraseList, unsaid } from "../lib/feedback.js";
import { counted, percent, rate } from "../lib/format.js";
import { button, nodeInput, toggleGroup } from "../lib/forms.js";
import { render, state, update, watch } from "../state.js";
import { coordinatesOf } from "./layout.js";
import { BANDS, bandOf, utilizationOf } from "./palette.js";
import { shownLoads, showsWhatIf } from "./scene.js";

function headline({ network, demandSet, loads, side, drawings, tab }) {
  if (!showsWhatIf(state)) {
    const { caption, loads: drawn } = drawings[tab] ?? {};
    return (
      drawn && [h("span", { class: "muted" }, caption), h("strong", {}, percent(drawn.max_utilization ?? Infinity))]
    );
  }
  if (network?.lackCapacity.size) return hint("Capacities are missing, so no loads");
  if (!demandSet) return hint("No demands, so no loads");
  if (!loads) return h("p", { class: "busy" }, "Working out the loads");
  const figure = (name) => h(name === side ? "strong" : "span", {}, percent(loads[name].max_utilization ?? Infinity));
  return (
    loads.today && [
      h("span", { class: "muted" }, "Highest utilization"),
      figure("today"),
      loads.optimized && ["→", figure("optimized")],
    ]
  );
}

function consequences({ loads, lost_mbps, delay_violations, hop_violations }) {
  const over = (demands, limit) =>
    demands.length > 0 && `Over the ${limit} limit: ${counted(demands.length, "demand")}. `;
  const lost = lost_mbps > 0 && `${rate(lost_mbps)} cannot be delivered. `;
  const full = loads.filter((load) => bandOf(utilizationOf(load)) === BANDS.at(-1)).length;
  const overloaded = full > 0 && `Over capacity: ${counted(full, "direction")}. `;
  return [lost, overloaded, over(delay_violations, "delay"), over(hop_violations, "hop")].filter(Boolean).join("");
}

/** Those of the loads' warnings that the open page does not state, folded so that they leave the map in view. */
function doubts() {
  const element = stack();
  let listed;
  const refresh = () => {
    const warnings = unsaid(shownLoads(state)?.warnings, document.getElementById(state.tab));
    if (listed === (listed = warnings.join())) return;
    const summary = h("summary", {}, `${counted(warnings.length, "warning")} on these loads`);
    fill(element, warnings.length > 0 && notice("warning", h("details", {}, summary, phraseList(warnings))));
  };
  new MutationObserver(refresh).observe(document.getElementById("panels"), { childList: true, subtree: true });
  watch(["loads", "side", "tab", "drawings"], refresh);
  return element;
}

function banner({ failed, loads, side, evaluating }) {
  if (!showsWhatIf(state)) return [];
  const evaluation = !evaluating && loads?.[side];
  const harm = evaluation && consequences(evaluation);
  const what = failed.size === 1 ? `link ${[...failed][0]} is` : `${counted(failed.size, "link")} are`;
  const restore = button("Restore", () => update({ failed: new Set() }), "link");
  return [
    loads?.problem && notice("warning", `Loads cannot be shown. ${loads.problem}`),
    failed.size > 0
      ? notice("warning", `What if ${what} down? `, evaluation && (harm || "Every demand still has a path. "), restore)
      : harm && notice("warning", harm),
  ];
}

function viewControls(map) {
  const names = h("datalist", { id: "node-names" });
  const find = ({ target }) => {
    const isNode = state.network.nodes.has(target.value);
    target.setCustomValidity(isNode || !target.value ? "" : `There is no node ${target.value}.`);
    if (isNode) map.centre(target.value);
    else if (document.activeElement === target) target.reportValidity();
  };
  const finder = nodeInput({ placeholder: "Find a node", "aria-label": "Find a node", onchange: find });
  const layout = h(
    "select",
    { "aria-label": "Layout", onchange: () => map.lay(layout.selectedIndex === 1) },
    h("option", {}, "Coordinates"),
    h("option", {}, "Automatic"),
  );
  const zoom = (sign, name, factor) => h("button", { "aria-label": name, onclick: () => map.zoom(factor) }, sign);

  render(["network"], ({ network }) => {
    if (!network) return;
    fill(
      names,
      [...network.nodes.values()].map(({ id, label }) => h("option", { value: id }, label)),
    );
    layout.disabled = !coordinatesOf(network);
    layout.selectedIndex = Number(layout.disabled || map.isAutomatic);
    finder.value = "";
  });
  return row(
    finder,
    names,
    layout,
    zoom("−", "Zoom out", 1 / 1.5),
    zoom("+", "Zoom in", 1.5),
    button("Fit", () => map.fit()),
  );
}

function placeholder({ network, opening }) {
  if (opening) return h("p", { class: "busy" }, `Opening ${opening}`);
  return (
    !network && [
      h("img", { src: "console/icon.svg", alt: "" }),
      h("h2", {}, "No network is open"),
      hint("Paste a router's link-state dump on the left, drop a topology file anywhere, or pick a sample."),
    ]
  );
}

export function mountToolbar(map) {
  const toolbar = document.getElementById("toolbar");
  const sides = toggleGroup("Weights shown", { today: "Today", optimized: "Optimized" }, (side) => update({ side }));
  const figure = h("div", { class: "headline", role: "status" });
  const warnings = doubts();
  fill(toolbar, sides.element, figure, viewControls(map));

  render(["network", "opening"], () => fill(document.getElementById("placeholder"), placeholder(state)));
  render(["network", "demandSet", "loads", "side", "proposal", "failed", "evaluating", "tab", "drawings"], () => {
    toolbar.hidden = !state.network;
    document.getElementById("map").inert = !state.network;
    sides.element.hidden = !state.proposal || !showsWhatIf(state);
    sides.show(state.side);
    figure.ariaBusy = state.evaluating;
    fill(figure, headline(state));
    fill(document.getElementById("banner"), banner(state), warnings);
  });
}
