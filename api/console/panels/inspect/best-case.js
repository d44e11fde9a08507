// The Best case page: the lowest utilization that any routing reaches, with traffic split freely.

import { Runner } from "../../jobs/runner.js";
import { h, hint, row } from "../../lib/dom.js";
import { feedbackArea, notice } from "../../lib/feedback.js";
import { counted, number, percent } from "../../lib/format.js";
import { choiceField, form, submitButton, timeLimitField } from "../../lib/forms.js";
import { Table } from "../../lib/table.js";
import { requireTraffic } from "../../needs.js";
import { arcKey, arcName, arcsOf } from "../../networks.js";
import { draw, watch } from "../../state.js";
import { withArcs, withShare } from "../../whatif.js";
import { csvButton } from "../parts.js";

const nameOf = ({ demand, paths }) => (paths.length ? arcName(paths[0]) : demand);

function splitDrawing(split) {
  const uses = split.paths.flatMap((path) => arcsOf(path).map((arc) => ({ ...arc, share: path.share })));
  const total = (same) => same.reduce((sum, { share }) => sum + share, 0);
  const arcs = [...Map.groupBy(uses, arcKey).values()].map((same) => withShare(same[0], total(same)));
  return { paths: [arcs], names: [`${nameOf(split)}, split freely`] };
}

function present({ id, result: { objective, loads, splits, unmet_limits } }) {
  const feedback = feedbackArea();
  const whole = { loads: withArcs({ loads, max_utilization: objective }), caption: "Split freely, the highest is" };
  const rows = splits.toSorted((a, b) => b.paths.length - a.paths.length);
  let chosen = null;
  const table = new Table({
    label: "Splits",
    text: (split) => `${nameOf(split)} ${split.demand}`,
    chosen: (split) => split === chosen,
    pick: (split) => {
      chosen = split === chosen ? null : split;
      table.show(rows);
      draw("best-case", chosen ? splitDrawing(chosen) : whole);
    },
    columns: [
      { title: "Demand", value: nameOf },
      { title: "Paths", value: ({ paths }) => paths.length, show: number, width: 60 },
    ],
  });
  draw("best-case", whole);
  return [
    h("p", {}, "Split freely, the highest utilization is ", h("strong", {}, percent(objective)), "."),
    unmet_limits.length > 0 &&
      notice(
        "warning",
        `Free splitting knows only volumes, and may break ${counted(unmet_limits.length, "limit")} on delay, hops or path.`,
      ),
    row(csvButton(feedback, id, "splits"), hint("Choose a demand to see its split.")),
    feedback,
    table.show(rows),
  ];
}

export function bestCasePanel() {
  const runner = new Runner({
    kind: "flows",
    objective: "Best answer",
    write: percent,
    present,
    withdraw: () => draw("best-case", null),
  });
  const options = form(
    (values) => runner.start(() => ({ ...values, demands: requireTraffic().id })),
    row(
      choiceField("A link's capacity is", "link_model", { duplex: "For each way", shared: "Shared by both ways" }),
      timeLimitField(),
      submitButton("Find the best"),
    ),
  );
  watch(["demandSet"], () => runner.clear());
  return {
    id: "best-case",
    title: "Best case",
    about: "No weights or policies can beat traffic that is split freely. If this is too high, add capacity.",
    needs: ["capacity", "traffic"],
    body: [options, runner.element],
  };
}
