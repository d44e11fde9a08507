// The Weights page: optimize IGP metrics, compare them with today's, and publish them.

import { Runner } from "../jobs/runner.js";
import { call, download } from "../lib/api.js";
import { dialog } from "../lib/dialog.js";
import { h, hint, row } from "../lib/dom.js";
import { action, feedbackArea } from "../lib/feedback.js";
import { counted, number, percent } from "../lib/format.js";
import { button, checkField, choiceField, fields, form, numberField, submitButton } from "../lib/forms.js";
import { Table } from "../lib/table.js";
import { arcName, here } from "../networks.js";
import { state, update } from "../state.js";

export const downloadWeights = (job) =>
  download(`jobs/${job}/export`, { table: "weights" }, `${state.network.id}-weights.csv`);

async function publish({ id, result }) {
  const effect = hint(
    `Controllers that pull the routing of ${state.network.id} will get these weights at once.`,
    ` Against the stored weights, that is ${counted(result.changes.length, "change")}.`,
  );
  if (!(await dialog("Publish these weights?", "Publish", effect))) return;
  await call("PUT", here("/routing"), { body: { job: id } });
  update({ tab: "routing" });
}

function changesTable(changes) {
  const table = new Table({
    label: "Weight changes",
    empty: "Today's weights are kept as they are.",
    text: (arc) => `${arcName(arc)} ${arc.link}`,
    point: (arc) => update({ pointed: arc?.link ?? null }),
    columns: [
      { title: "Direction", value: arcName },
      { title: "Today", value: (arc) => arc.old, show: number, width: 64 },
      { title: "Optimized", value: (arc) => arc.new, show: number, width: 80 },
    ],
  });
  return table.show(changes);
}

function present(job) {
  const { changes, weights, baseline, objective, survival, demand_sets } = job.result;
  const feedback = feedbackArea();
  const subject = survival ? "under the worst single failure" : demand_sets ? "over the demand sets" : "";
  update({ proposal: job, side: "optimized" });
  return [
    h(
      "p",
      {},
      `Highest utilization ${subject} goes from `,
      h("strong", {}, percent(baseline.max_utilization ?? Infinity)),
      " to ",
      h("strong", {}, percent(objective)),
      `, with ${number(changes.length)} of ${counted(weights.length, "weight")} changed.`,
    ),
    row(
      button(
        "Publish",
        action(feedback, () => publish(job)),
        "primary",
      ),
      button(
        "Download CSV",
        action(feedback, () => downloadWeights(job.id)),
      ),
    ),
    feedback,
    changesTable(changes),
  ];
}

function requestFrom(values) {
  if (!state.demandSet) throw new Error("There is no traffic to optimize for. Import some under Demands.");
  return { ...values, demands: state.demandSet.id };
}

export function weightsPanel() {
  const withdraw = () => update({ proposal: null, side: "today" });
  const runner = new Runner({ kind: "weights", objective: "Best answer", write: percent, present, withdraw });
  const options = form(
    (values) => runner.start(() => requestFrom(values)),
    row(
      choiceField("Forwarding", "forwarding", { single_path: "Single path", ecmp: "ECMP" }),
      numberField("Time limit, s", "time_limit_s", 10, { min: 0.01 }),
      submitButton("Optimize"),
    ),
    h(
      "details",
      {},
      h("summary", {}, "More options"),
      fields(
        numberField("Most changes", "max_changes", null, { step: 1, placeholder: "any number" }),
        numberField("Largest weight", "max_weight", null, { step: 1, min: 1, placeholder: "65534" }),
        choiceField("Survive the loss of", "survive", {
          "": "nothing",
          links: "any link",
          nodes: "any node",
          srlgs: "any shared-risk group",
        }),
        checkField("Same both ways", "symmetric"),
      ),
    ),
  );
  const about = "Find OSPF or IS-IS metrics that relieve the busiest link.";
  return { id: "weights", title: "Weights", about, body: [options, runner.element] };
}
