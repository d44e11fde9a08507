// The Segments page: steer a few demands round the hot links, and leave the weights alone.

import { Runner } from "../../jobs/runner.js";
import { call } from "../../lib/api.js";
import { dialog } from "../../lib/dialog.js";
import { h, hint, row } from "../../lib/dom.js";
import { action, feedbackArea, latestOnly, warningsNotice } from "../../lib/feedback.js";
import { counted, number, percent, rate } from "../../lib/format.js";
import {
  button,
  checkField,
  form,
  moreOptions,
  numberField,
  percentField,
  submitButton,
  timeLimitField,
} from "../../lib/forms.js";
import { Table } from "../../lib/table.js";
import { requireTraffic } from "../../needs.js";
import { arcName, here } from "../../networks.js";
import { draw, go, watch } from "../../state.js";
import { arcsOfSegments, withArcs } from "../../whatif.js";
import { csvButton, impactTable } from "../parts.js";
import { segmentsInWords } from "../path-views.js";

async function store({ id, result }) {
  const effect = hint(
    "They replace those from earlier jobs. Controllers, and PCEP peers that may be given paths, get them at once.",
  );
  const title = `Store ${counted(result.policies.length, "policy", "policies")}?`;
  if (!(await dialog(title, "Store", effect, warningsNotice(result.warnings)))) return;
  const { warnings } = await call("POST", here("/policies/from-job"), { body: { job: id } });
  go("policies", { warnings });
}

function present(job) {
  const { policies, least_policies, loads, objective } = job.result;
  const feedback = feedbackArea();
  const whole = {
    loads: withArcs({ loads, max_utilization: objective }),
    caption: "With the policies, the highest is",
  };
  let chosen = null;
  const pick = latestOnly(feedback, async (signal, policy) => {
    chosen = policy === chosen ? null : policy;
    table.show(policies);
    const arcs = chosen && (await arcsOfSegments(chosen.source, chosen.segments, signal));
    draw("segments", arcs ? { paths: [arcs], names: [`${arcName(chosen)}, by its segments`] } : whole);
  });
  const table = new Table({
    label: "Steered demands",
    empty: "No policy would help.",
    text: (policy) => `${arcName(policy)} ${policy.demand}`,
    chosen: (policy) => policy === chosen,
    pick,
    columns: [
      { title: "Demand", value: arcName },
      { title: "Segments", value: ({ segments }) => segmentsInWords(segments) },
      { title: "Volume", value: ({ volume_mbps }) => volume_mbps, show: rate, width: 88 },
    ],
  });
  draw("segments", whole);
  const lead = h(
    "p",
    {},
    "This takes ",
    h("strong", {}, counted(policies.length, "policy", "policies")),
    least_policies != null && `; no fewer than ${number(least_policies)} could do it`,
    ".",
  );
  return [
    [lead, impactTable(job.result, "Steered")],
    policies.length > 0 &&
      row(
        button(
          "Store the policies",
          action(feedback, () => store(job)),
          "primary",
        ),
        csvButton(feedback, job.id, "policies"),
      ),
    feedback,
    policies.length > 0 && hint("Choose a demand to see its path."),
    table.show(policies),
  ];
}

export function segmentsPanel() {
  const runner = new Runner({
    kind: "segments",
    objective: "Best answer",
    write: percent,
    present,
    withdraw: () => draw("segments", null),
  });
  const options = form(
    (values) => runner.start(() => ({ ...values, demands: requireTraffic().id })),
    row(
      percentField("Low enough", "target_utilization", null, { min: 0.01, placeholder: "lowest" }),
      numberField("Most policies", "max_policies", null, { step: 1, placeholder: "any" }),
      timeLimitField(),
      submitButton("Steer"),
    ),
    moreOptions(
      numberField("Most segments in a list", "max_segments", 3, { min: 1, step: 1 }),
      checkField("Only known SIDs", "known_sids_only"),
    ),
  );
  watch(["demandSet"], () => runner.clear());
  return {
    id: "segments",
    title: "Segments",
    about: "Keep today's weights, and steer a few demands with segment-routing policies.",
    needs: ["capacity", "traffic"],
    body: [options, runner.element],
  };
}
