// The Weights page: optimize IGP metrics, see what they gain and cost, and take them on to a rollout.

import { Runner } from "../../jobs/runner.js";
import { call } from "../../lib/api.js";
import { dialog } from "../../lib/dialog.js";
import { h, hint, row } from "../../lib/dom.js";
import { action, feedbackArea, notice, warningsNotice } from "../../lib/feedback.js";
import { counted, number, percent } from "../../lib/format.js";
import {
  button,
  checkField,
  choiceField,
  form,
  moreOptions,
  numberField,
  percentField,
  rowCheck,
  submitButton,
  timeLimitField,
} from "../../lib/forms.js";
import { Table } from "../../lib/table.js";
import { goButton, requireTraffic } from "../../needs.js";
import { arcName, here, lockLinks } from "../../networks.js";
import { go, state, update, watch } from "../../state.js";
import { csvButton, impactTable, ofArcs } from "../parts.js";

const PREFER = {
  few_changes: "few changes",
  balance: "even loads",
  low_delay: "low delay",
  small_weights: "small weights",
};
const SURVIVE = { "": "nothing", links: "any link", nodes: "any node", srlgs: "any shared-risk group" };

async function publish({ id, result: { changes, warnings } }) {
  const effect = hint(
    `Controllers that pull the routing of ${state.network.id} will get ${counted(changes.length, "change")} at once.`,
  );
  const risk =
    changes.length > 0 && notice("warning", "Traffic may loop while routers converge. A rollout rules that out.");
  if (!(await dialog("Publish these weights?", "Publish", effect, risk, warningsNotice(warnings)))) return;
  await call("PUT", here("/routing"), { body: { job: id } });
  go("routing");
}

/** Links are ticked first and locked together, since locking makes a revision and so outdates the answer. */
function changesTable(changes, feedback, again) {
  const ticked = new Set();
  const lock = action(feedback, () => lockLinks([...ticked], true).then(again), "Locking");
  const offer = button("", lock);
  const tick = (link, on) => {
    ticked[on ? "add" : "delete"](link);
    Object.assign(offer, {
      hidden: !ticked.size,
      textContent: `Lock ${counted(ticked.size, "link")} and optimize again`,
    });
    table.show(changes);
  };
  const table = new Table({
    label: "Weight changes",
    empty: "Today's weights are kept as they are.",
    ...ofArcs,
    columns: [
      { title: "Direction", value: arcName },
      { title: "Today", value: (arc) => arc.old, show: number, width: 64 },
      { title: "Optimized", value: (arc) => arc.new, show: number, width: 80 },
      {
        title: "Lock",
        value: ({ link }) => ticked.has(link),
        show: (on, { link }) => rowCheck(`Lock ${link}`, on, (now) => tick(link, now)),
        width: 44,
      },
    ],
  });
  offer.hidden = true;
  return [table.show(changes), Object.assign(row(offer), { className: "row pinned" })];
}

function present(job, again) {
  const { changes, weights, baseline, objective, survival, demand_sets } = job.result;
  const feedback = feedbackArea();
  const over = [
    survival && "every single failure",
    demand_sets && counted(demand_sets.length, "matrix", "matrices"),
  ].filter(Boolean);
  update({ proposal: job, side: "optimized", failed: new Set() });
  const lead = h(
    "p",
    {},
    `${over.length ? `Over ${over.join(" and ")}, the highest` : "Highest"} utilization goes from `,
    h("strong", {}, percent(baseline.max_utilization ?? Infinity)),
    " to ",
    h("strong", {}, percent(objective)),
    `, with ${number(changes.length)} of ${counted(weights.length, "weight")} changed.`,
    over.length > 0 && " The map shows just one case.",
  );
  return [
    [lead, impactTable(job.result, "Optimized")],
    row(
      changes.length > 0 && goButton("Plan the rollout", "rollout", "primary", { job: job.id }),
      button(
        "Publish at once",
        action(feedback, () => publish(job)),
      ),
      goButton("Try failures", "failures", undefined, {}),
    ),
    feedback,
    h("h3", {}, "Changes", csvButton(feedback, job.id, "weights", "Download every weight", "link")),
    changesTable(changes, feedback, again),
  ];
}

function requestFrom({ hedged, ...values }) {
  const { id, hedges } = requireTraffic();
  return { ...values, ...(hedged && hedges.length ? { demand_sets: [id, ...hedges] } : { demands: id }) };
}

export function weightsPanel() {
  const runner = new Runner({
    kind: "weights",
    objective: "Best answer",
    write: percent,
    present: (job) => present(job, () => options.requestSubmit()),
    begin: () => update({ failed: new Set() }),
    withdraw: () => update({ proposal: null, side: "today" }),
  });
  const hedging = checkField("For the estimate together with its hedges", "hedged", { checked: true });
  const options = form(
    (values) => runner.start(() => requestFrom(values)),
    row(
      percentField("Low enough", "target_utilization", null, { placeholder: "lowest" }),
      numberField("Most changes", "max_changes", null, { step: 1, placeholder: "any" }),
      timeLimitField(),
      submitButton("Optimize"),
    ),
    hedging,
    moreOptions(
      choiceField("Equal paths", "forwarding", { ecmp: "Routers split (ECMP)", single_path: "None: a single path" }),
      choiceField("Survive the loss of", "survive", SURVIVE),
      choiceField("Then prefer", "prefer", PREFER),
      numberField("Delay may grow, times", "max_stretch", null, { min: 1, placeholder: "any" }),
      numberField("Largest weight", "max_weight", null, { step: 1, min: 1, placeholder: "65534" }),
      checkField("Same both ways", "symmetric"),
    ),
  );
  watch(["network", "demandSet"], ({ demandSet }) => (hedging.hidden = !demandSet?.hedges.length));
  return {
    id: "weights",
    title: "Weights",
    about: "Find OSPF or IS-IS metrics that relieve the busiest link.",
    needs: ["capacity", "traffic"],
    body: [options, runner.element],
  };
}
