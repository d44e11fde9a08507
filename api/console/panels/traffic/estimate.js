// Estimating a traffic matrix from counters, and storing it with its hedges.

import { Runner } from "../../jobs/runner.js";
import { call } from "../../lib/api.js";
import { figures, h, hint, row } from "../../lib/dom.js";
import { action, feedbackArea } from "../../lib/feedback.js";
import { number, percent, rate } from "../../lib/format.js";
import { button, checkField, form, moreOptions, percentField, submitButton, timeLimitField } from "../../lib/forms.js";
import { Table } from "../../lib/table.js";
import { addDemandSet, arcName, here, nodeName } from "../../networks.js";
import { go, state } from "../../state.js";
import { pointAt } from "../parts.js";

function suspectsTable(suspects) {
  const table = new Table({
    label: "Suspect counters",
    page: 5,
    point: pointAt,
    columns: [
      { title: "Suspect counter", value: (one) => (one.link ? arcName(one) : `${nodeName(one.node)}, ${one.counter}`) },
      { title: "Measured", value: (one) => one.measured_mbps, show: rate, width: 88 },
      { title: "Fitted", value: (one) => one.fitted_mbps, show: rate, width: 88 },
    ],
  });
  return table.show(suspects);
}

function present({ id: job, result: { demands, total_mbps, objective, residuals, hedges } }, done) {
  const feedback = feedbackArea();
  const suspects = residuals.filter(({ suspect }) => suspect);
  const use = async () => {
    await addDemandSet("estimate", (id) => call("POST", here(`/demands/${id}/from-estimate`), { body: { job } }));
    done();
    go("links");
  };
  const found = figures(
    ["Demands", number(demands.length)],
    ["Traffic", rate(total_mbps)],
    ["Off the counters by", percent(objective)],
  );
  return [
    h("div", { class: "card" }, found),
    suspects.length > 0 && suspectsTable(suspects),
    hedges.length > 0 &&
      hint(
        `${number(hedges.length)} other matrices fit as well. These hedges are stored with it, so that weights can suit them all.`,
      ),
    row(button("Use this estimate", action(feedback, use, "Storing"), "primary")),
    feedback,
  ];
}

export function estimator(chosenSet) {
  const runner = new Runner({ kind: "estimate", present: (job) => present(job, () => runner.clear()), quiet: true });
  const submit = ({ together, ...values }) =>
    runner.start(() => ({ ...values, counters: together ? state.counterSets.map(({ id }) => id) : [chosenSet()] }));
  const options = form(
    submit,
    row(submitButton("Estimate the traffic")),
    moreOptions(
      percentField("A counter's error", "noise", 2, { min: 0.01, max: 100 }),
      timeLimitField(),
      checkField("Fit all sets at once", "together", {
        title: "If they show the same traffic under different weights",
      }),
    ),
  );
  return [options, runner.element];
}
