// Facts on the node or link under the pointer.

import { fill, h, hint } from "../lib/dom.js";
import { milliseconds, percent, rate } from "../lib/format.js";
import { arcName, nodeName } from "../networks.js";
import { state } from "../state.js";
import { showsWhatIf } from "./scene.js";

function describeLink(id) {
  const { network, loads, side, failed } = state;
  const link = network.links.get(id);
  const directions = network.arcs
    .filter((arc) => arc.link === id)
    .map((arc) => {
      const load = loads?.[side]?.byArc.get(arc.key);
      const used = load ? `${percent(load.utilization)} of ` : "";
      return h(
        "p",
        {},
        `${arcName(arc)}: ${arc.capacity_mbps == null ? "capacity unknown" : used + rate(arc.capacity_mbps)}`,
      );
    });
  const advice =
    link.up === false ? "Out of service." : showsWhatIf(state) && `Click to ${failed.has(id) ? "restore" : "fail"} it.`;
  return [h("strong", {}, id), link.delay_ms != null && ` · ${milliseconds(link.delay_ms)}`, directions, hint(advice)];
}

function describeNode(id) {
  return [
    h("strong", {}, nodeName(id)),
    nodeName(id) !== id && ` · ${id}`,
    state.tab === "paths" && hint("Click to pick it."),
  ];
}

export function mountTooltip(cy) {
  const tooltip = document.getElementById("tooltip");
  cy.on("mouseover", "node, edge", ({ target, renderedPosition: { x, y } }) => {
    fill(tooltip, target.isNode() ? describeNode(target.data("node").id) : describeLink(target.data("arc").link));
    tooltip.hidden = false;
    cy.container().classList.toggle("clickable", target.isNode() ? state.tab === "paths" : showsWhatIf(state));
    const left = Math.max(4, Math.min(x + 14, cy.width() - tooltip.offsetWidth - 4));
    const top = y + 18 + tooltip.offsetHeight < cy.height() ? y + 18 : y - 10 - tooltip.offsetHeight;
    Object.assign(tooltip.style, { left: `${left}px`, top: `${top}px` });
  });
  cy.on("mouseout", () => cy.container().classList.remove("clickable"));
  cy.on("mouseout tap viewport", () => (tooltip.hidden = true));
  cy.container().addEventListener("mouseleave", () => (tooltip.hidden = true));
}
