// Facts on the node or link under the pointer.

import { fill, h, hint } from "../lib/dom.js";
import { milliseconds, percent, rate } from "../lib/format.js";
import { arcName, nodeName } from "../networks.js";
import { state } from "../state.js";
import { picksNodes, shownLoads } from "./scene.js";

function describeLink(id) {
  const link = state.network.links.get(id);
  const directions = state.network.arcs
    .filter((arc) => arc.link === id)
    .map((arc) => {
      const load = shownLoads(state)?.byArc.get(arc.key);
      const used = load ? `${percent(load.utilization)} of ` : "";
      const capacity = arc.capacity_mbps == null ? "capacity unknown" : used + rate(arc.capacity_mbps);
      return h("p", {}, `${arcName(arc)}: ${capacity}`, arc.drained ? ", drained" : arc.locked && ", locked");
    });
  const advice = link.up === false ? "Out of service." : "Click to see its demands, or to fail, lock or drain it.";
  return [h("strong", {}, id), link.delay_ms != null && ` · ${milliseconds(link.delay_ms)}`, directions, hint(advice)];
}

function describeNode(id) {
  const { lan, transit, router_id } = state.network.nodes.get(id);
  return [
    h("strong", {}, nodeName(id)),
    nodeName(id) !== id && ` · ${id}`,
    router_id && router_id !== id && ` · ${router_id}`,
    lan && h("p", {}, "A LAN, not a router."),
    transit === false && h("p", {}, "Overloaded, or a host: no traffic passes through."),
    picksNodes(state) && hint("Click to pick it."),
  ];
}

export function mountTooltip(cy) {
  const tooltip = document.getElementById("tooltip");
  cy.on("mouseover", "node, edge", ({ target, renderedPosition: { x, y } }) => {
    fill(tooltip, target.isNode() ? describeNode(target.data("node").id) : describeLink(target.data("arc").link));
    tooltip.hidden = false;
    cy.container().classList.toggle("clickable", target.isEdge() || picksNodes(state));
    const left = Math.max(4, Math.min(x + 14, cy.width() - tooltip.offsetWidth - 4));
    const top = y + 18 + tooltip.offsetHeight < cy.height() ? y + 18 : y - 10 - tooltip.offsetHeight;
    Object.assign(tooltip.style, { left: `${left}px`, top: `${top}px` });
  });
  cy.on("mouseout", () => cy.container().classList.remove("clickable"));
  cy.on("mouseout tap viewport", () => (tooltip.hidden = true));
  cy.container().addEventListener("mouseleave", () => (tooltip.hidden = true));
}
