// What a page cannot do without, and the shortest way to get it.

import { call } from "./lib/api.js";
import { fill, h, hint, row, stack } from "./lib/dom.js";
import { action, feedbackArea, notice } from "./lib/feedback.js";
import { counted } from "./lib/format.js";
import { button } from "./lib/forms.js";
import { addDemandSet, here } from "./networks.js";
import { go, state, watchOn } from "./state.js";

export const goButton = (label, page, tone, errand) => button(label, () => go(page, errand), tone);

export const generateTraffic = (options = {}) =>
  addDemandSet("generated", (id) => call("POST", here(`/demands/${id}/generate`), { body: options }));

/** The open demand set, for a request that needs one. */
export function requireTraffic() {
  if (state.demandSet) return state.demandSet;
  throw new Error("This needs traffic. Estimate, import or generate some first.");
}

const withoutCapacity = ({ lackCapacity }) => [
  h("p", {}, `The capacity of ${counted(lackCapacity.size, "link")} is unknown, so there are no utilizations yet.`),
  row(goButton("Add capacities", "details", "primary")),
];

/** Every way to get traffic, but that of the page itself. */
export function waysToTraffic(page) {
  const feedback = feedbackArea();
  const generate = async () => {
    await generateTraffic();
    if (page === "counters") go("links");
  };
  return [
    row(
      page !== "counters" && goButton("Estimate from counters", "counters", "primary"),
      page !== "demands" && goButton("Import demands", "demands"),
    ),
    row(button("Generate traffic", action(feedback, generate, "Generating")), hint("Made up, for a first look.")),
    feedback,
  ];
}

const withoutTraffic = (page) => [h("p", {}, "This network has no traffic yet."), waysToTraffic(page)];

export function needsNotice(page, needs) {
  const element = stack();
  watchOn(page, ["demandSet"], ({ network, demandSet }) => {
    const missing =
      needs.includes("capacity") && network.lackCapacity.size
        ? withoutCapacity(network)
        : needs.includes("traffic") && !demandSet && withoutTraffic(page);
    fill(element, missing && notice("advice", stack(missing)));
  });
  return element;
}
