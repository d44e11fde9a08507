// The Failures page: every single failure, worst first.

import { Runner } from "../../jobs/runner.js";
import { h, hint, row } from "../../lib/dom.js";
import { feedbackArea } from "../../lib/feedback.js";
import { percent, rate } from "../../lib/format.js";
import { choiceField, form, submitButton, timeLimitField } from "../../lib/forms.js";
import { Table } from "../../lib/table.js";
import { goButton, requireTraffic } from "../../needs.js";
import { arcName } from "../../networks.js";
import { state, takeErrands, update, watch } from "../../state.js";
import { weightsOf } from "../../whatif.js";
import { csvButton, used, weightsHint } from "../parts.js";

/** The links that go down in a scenario. A job does not say what it failed, so a name is looked up in turn. */
function linksOf({ failed }, kind) {
  const { links, nodes } = state.network;
  kind ??= links.has(failed) ? "links" : nodes.has(failed) ? "nodes" : "srlgs";
  const namesOf = ({ id, source, target, srlgs = [] }) => ({ links: [id], nodes: [source, target], srlgs })[kind];
  const isHit = (link) => link.up !== false && namesOf(link).includes(failed);
  return new Set([...links.values()].filter(isHit).map(({ id }) => id));
}

const worstInWords = ({ failed, busiest, max_utilization, lost_mbps }) =>
  h(
    "p",
    {},
    "The worst is the loss of ",
    h("strong", {}, failed),
    busiest && [`, which puts ${arcName(busiest)} at `, h("strong", {}, percent(max_utilization ?? Infinity))],
    lost_mbps > 0 && `, and cuts off ${rate(lost_mbps)}`,
    ".",
  );

export function failuresPanel() {
  let kind;

  function present({ id, result: { scenarios } }) {
    if (!scenarios.length)
      return hint("The network has none of these. An interface table can give links their shared-risk groups.");
    const feedback = feedbackArea();
    let chosen = null;
    const table = new Table({
      label: "Single failures",
      text: ({ failed }) => failed,
      chosen: (scenario) => scenario === chosen,
      pick: (scenario) => {
        chosen = scenario === chosen ? null : scenario;
        update({ failed: chosen ? linksOf(chosen, kind) : new Set() });
        table.show(scenarios);
      },
      columns: [
        { title: "Failure", value: ({ failed }) => failed },
        { title: "Busiest", value: ({ busiest }) => (busiest ? arcName(busiest) : "–") },
        { title: "Cut off", value: ({ lost_mbps }) => lost_mbps, show: (mbps) => (mbps ? rate(mbps) : "–"), width: 80 },
        { title: "Highest", value: ({ max_utilization }) => max_utilization ?? Infinity, show: used, width: 76 },
      ],
    });
    return [
      worstInWords(scenarios[0]),
      row(!state.proposal && goButton("Next: optimize", "weights", "primary"), csvButton(feedback, id, "scenarios")),
      feedback,
      hint("Choose a failure to see it on the map."),
      table.show(scenarios),
    ];
  }

  const runner = new Runner({ kind: "failures", present, quiet: true });
  const submit = (values) =>
    runner.start(() => {
      kind = values.fail;
      return { ...values, demands: requireTraffic().id, weights: weightsOf(state.side), policies: state.steered };
    });
  const options = form(
    submit,
    row(
      choiceField("Fail each", "fail", { links: "link", nodes: "node", srlgs: "shared-risk group" }),
      timeLimitField(),
      submitButton("Try them all"),
    ),
  );
  watch(["side", "demandSet", "proposal", "steered"], ({ tab }) => {
    const wasInView = tab === "failures" && runner.hasAnswer;
    runner.clear();
    if (wasInView) options.requestSubmit();
  });
  watch(["openedJob"], () => (kind = undefined));
  takeErrands("failures", () => options.requestSubmit());
  return {
    id: "failures",
    title: "Failures",
    about: "Fail one thing at a time, and forward the traffic as routers would.",
    needs: ["capacity", "traffic"],
    body: [options, weightsHint("failures"), runner.element],
  };
}
