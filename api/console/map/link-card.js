// The card of the chosen link: the demands that fill it, and failing, locking or draining it.

import { call } from "../lib/api.js";
import { badge, fill, h, hint, row, stack } from "../lib/dom.js";
import { action, feedbackArea, latestOnly } from "../lib/feedback.js";
import { counted, number, percent, rate } from "../lib/format.js";
import { button } from "../lib/forms.js";
import { Table } from "../lib/table.js";
import { goButton } from "../needs.js";
import { arcName, areaName, here, lockLinks, otherDirection } from "../networks.js";
import { go, state, update, watch } from "../state.js";
import { toggleFailure } from "../whatif.js";
import { utilizationOf } from "./palette.js";
import { shownLoads, shownRequest, showsWhatIf } from "./scene.js";

const MOST_DEMANDS = 500;

function facts(arc) {
  const load = shownLoads(state)?.byArc.get(arc.key);
  const weight = arc.hasMetric && (arc.weight == null ? "weight assumed" : `weight today ${arc.weight}`);
  const back = otherDirection(arc);
  return [
    h(
      "h3",
      {},
      h("span", {}, arcName(arc), " ", !arc.up && badge("down", "bad"), arc.drained && badge("drained", "warning")),
      h(
        "span",
        { class: "muted" },
        back && button("Other way", () => update({ chosen: back.key }), "link"),
        button("Close", () => update({ chosen: null }), "link"),
      ),
    ),
    hint([arc.link, arc.interface, weight, arc.area && areaName(arc.area)].filter(Boolean).join(" · ")),
    load &&
      h(
        "p",
        {},
        h("strong", {}, percent(utilizationOf(load))),
        `: ${rate(load.load_mbps)} of ${rate(arc.capacity_mbps)}`,
      ),
  ];
}

function choices({ link, up }, feedback) {
  const isLocked = state.network.locked.has(link);
  const isDrained = state.network.arcs.some((arc) => arc.link === link && arc.drained);
  const titled = (title, element) => Object.assign(element, { title });
  const lock = action(feedback, () => lockLinks([link], !isLocked), "Storing a new revision");
  return (
    up && [
      showsWhatIf(state) &&
        titled(
          "A what-if: nothing is stored",
          button(state.failed.has(link) ? "Bring back" : "Fail", () => toggleFailure(link)),
        ),
      titled(
        "No optimizer changes a locked link's weights. Stores a new revision",
        button(isLocked ? "Unlock" : "Lock", lock),
      ),
      goButton(isDrained ? "Plan to restore" : "Plan to drain", "rollout", undefined, {
        goal: isDrained ? "restore_links" : "drain_links",
        name: link,
      }),
    ]
  );
}

function demandsOn({ demands, demand_count, load_mbps }) {
  const named = (demand) => arcName(demand) + (demand.policy ? `, by ${demand.policy}` : "");
  const table = new Table({
    label: "Demands on the link",
    empty: "No demand crosses it this way.",
    page: 6,
    pick: showsWhatIf(state) && (({ demand }) => go("demands", { demand })),
    columns: [
      { title: counted(demand_count, "demand"), value: named },
      { title: "Here", value: (one) => one.load_mbps, show: rate, width: 88 },
      { title: "Of load", value: (one) => one.load_mbps / load_mbps, show: percent, width: 60 },
    ],
  });
  return [table.show(demands), demand_count > demands.length && hint(`Only the ${number(demands.length)} largest.`)];
}

export function mountLinkCard(map) {
  const card = document.getElementById("link-card");
  const [head, demands, buttons, listing, feedback] = [stack(), stack(), row(), feedbackArea(), feedbackArea()];
  const chosenArc = () => state.network?.arcByKey.get(state.chosen);
  fill(card, head, listing, demands, buttons, feedback);

  const list = latestOnly(listing, async (signal) => {
    const [arc, request] = [chosenArc(), shownRequest(state)];
    if (!arc?.up || !request) return fill(demands);
    if (!demands.hasChildNodes()) fill(demands, h("p", { class: "busy" }, "Finding its demands"));
    const body = { ...request, link: arc.link, source: arc.source, limit: MOST_DEMANDS };
    let found;
    try {
      found = await call("POST", here("/link-demands"), { body, signal, repeatable: true });
    } finally {
      if (!signal.aborted) fill(demands, found && demandsOn(found));
    }
  });

  watch(["tab"], () => update({ chosen: null, pointed: null }));
  watch(["chosen"], () => {
    fill(demands);
    fill(feedback);
    if (chosenArc()) card.classList.toggle("left", map.isOnTheRight(chosenArc()));
  });
  watch(["chosen", "network", "loads", "side", "drawings"], () => {
    const [arc, focused] = [chosenArc(), [...buttons.children].indexOf(document.activeElement)];
    card.hidden = !arc;
    fill(head, arc && facts(arc));
    fill(buttons, arc && choices(arc, feedback));
    buttons.children[focused]?.focus();
    list();
  });
  addEventListener("keydown", ({ key }) => key === "Escape" && update({ chosen: null }));
}
