// The Worst case page: the highest load that any traffic within some limits can cause.

import { Runner } from "../../jobs/runner.js";
import { call } from "../../lib/api.js";
import { h, row } from "../../lib/dom.js";
import { action, feedbackArea } from "../../lib/feedback.js";
import { percent, rate } from "../../lib/format.js";
import { button, choiceField, form, percentField, submitButton, timeLimitField } from "../../lib/forms.js";
import { Table } from "../../lib/table.js";
import { utilizationOf } from "../../map/palette.js";
import { goButton, requireTraffic } from "../../needs.js";
import { addDemandSet, arcName, here } from "../../networks.js";
import { draw, go, state, watch } from "../../state.js";
import { weightsInWords, weightsOf, withArcs } from "../../whatif.js";
import { ofArcs, used, weightsHint } from "../parts.js";

const TRAFFIC = {
  hose: "Any matrix within the demand set's node totals",
  counters: "Any matrix that fits the newest counters",
  matrices: "Each demand set, hedges too",
};

function trafficFor(type, tolerance) {
  if (type === "counters") {
    const newest = state.counterSets.toSorted((a, b) => b.revision - a.revision)[0];
    if (newest) return { type, counters: [newest.id], tolerance };
    throw Object.assign(new Error("This network has no counters."), {
      remedy: goButton("Import some", "counters", "link"),
    });
  }
  const { id } = requireTraffic();
  if (type === "hose") return call("POST", here("/hose"), { body: { demand_sets: [id] } });
  return { type, demand_sets: state.demandSets.flatMap((set) => [set.id, ...set.hedges]) };
}

export function worstCasePanel() {
  let under = "";

  function present({ result: { objective, upper_bound, status, busiest, demands, loads } }) {
    const feedback = feedbackArea();
    const table = new Table({
      label: "Worst loads",
      ...ofArcs,
      columns: [
        { title: "Direction", value: arcName, show: (name, { exact }) => (exact ? name : `${name}, at most`) },
        { title: "Load", value: ({ load_mbps }) => load_mbps, show: rate, width: 88 },
        { title: "Its worst", value: utilizationOf, show: used, width: 76 },
      ],
    });
    const keep = async () => {
      await addDemandSet("worst-case", (id) =>
        call("PUT", here(`/demands/${id}`), { body: { demands, origin: "generated" } }),
      );
      go("links");
    };
    draw("worst-case", {
      loads: withArcs({ loads, max_utilization: upper_bound }),
      caption: "Each link's own worst, up to",
    });
    return [
      h(
        "p",
        {},
        `The worst matrix${under} puts ${busiest ? arcName(busiest) : "every link"} at `,
        h("strong", {}, percent(objective)),
        status === "optimal" ? ". None is worse." : `. None can pass ${percent(upper_bound)}.`,
      ),
      row(button("Store it as a demand set", action(feedback, keep, "Storing"))),
      feedback,
      table.show(loads.toSorted((a, b) => utilizationOf(b) - utilizationOf(a))),
    ];
  }

  const runner = new Runner({ kind: "worst-case", present, quiet: true, withdraw: () => draw("worst-case", null) });
  const submit = ({ type, tolerance, ...values }) =>
    runner.start(async () => {
      under = `, under ${weightsInWords(state.side)},`;
      return { ...values, weights: weightsOf(state.side), traffic: await trafficFor(type, tolerance) };
    });
  const options = form(
    submit,
    choiceField("Traffic", "type", TRAFFIC),
    row(
      percentField("Tolerance", "tolerance", 5, { max: 100, disabled: true }),
      timeLimitField(),
      submitButton("Find the worst"),
    ),
  );
  const { type, tolerance } = options.elements;
  type.addEventListener("change", () => (tolerance.disabled = type.value !== "counters"));
  watch(["openedJob"], () => (under = ""));
  return {
    id: "worst-case",
    title: "Worst case",
    about: "When the traffic is not known exactly: how bad can it get?",
    needs: ["capacity"],
    body: [options, weightsHint("worst-case"), runner.element],
  };
}
