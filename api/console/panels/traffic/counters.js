// The Counters page: measured rates beside the simulated loads, and estimating the traffic from them.

import { call, everything } from "../../lib/api.js";
import { dialog } from "../../lib/dialog.js";
import { fill, h, hint, row, stack } from "../../lib/dom.js";
import { action, feedbackArea, latestOnly, unsaid, warningsNotice } from "../../lib/feedback.js";
import { counted, rate } from "../../lib/format.js";
import { button, choiceField, field, toggleGroup } from "../../lib/forms.js";
import { intake } from "../../lib/intake.js";
import { Table } from "../../lib/table.js";
import { utilizationOf } from "../../map/palette.js";
import { waysToTraffic } from "../../needs.js";
import { arcKey, arcName, freeId, here, stemOf } from "../../networks.js";
import { draw, state, takeErrands, update, watch, watchOn } from "../../state.js";
import { evaluate, withArcs } from "../../whatif.js";
import { ofArcs } from "../parts.js";
import { estimator } from "./estimate.js";

const UNITS = {
  "": "As the file says",
  bps: "bit/s",
  kbps: "kbit/s",
  Mbps: "Mbit/s",
  Gbps: "Gbit/s",
  "octets/s": "octets/s",
};
const SHEET = "router,interface,out (Mbps),in (Mbps)\nr1,Hu0/0/0/1,41200,38750\nr1,Te0/0/0/2,6100,";

/** The measured rates as loads of their own. An arc without a counter has none. */
function asLoads({ loads }) {
  const measured = loads
    .filter(({ measured_mbps }) => measured_mbps != null)
    .map((arc) => {
      const { capacity_mbps } = state.network.arcByKey.get(arcKey(arc));
      return {
        ...arc,
        load_mbps: arc.measured_mbps,
        utilization: capacity_mbps ? arc.measured_mbps / capacity_mbps : null,
      };
    });
  return withArcs({
    loads: measured,
    max_utilization: measured.reduce((most, load) => Math.max(most, utilizationOf(load)), 0),
  });
}

const difference = ({ load_mbps, measured_mbps }) => (measured_mbps == null ? null : load_mbps - measured_mbps);
const signed = (mbps) => (mbps == null ? "–" : `${mbps < 0 ? "−" : "+"}${rate(Math.round(Math.abs(mbps) * 10) / 10)}`);

const columns = (simulated) => [
  { title: "Direction", value: arcName },
  { title: "Measured", value: (arc) => arc.measured_mbps, show: rate, width: 88 },
  ...(simulated
    ? [
        { title: "Simulated", value: (arc) => arc.load_mbps, show: rate, width: 88 },
        {
          title: "Off by",
          value: (arc) => Math.abs(difference(arc)),
          show: (_, arc) => signed(difference(arc)),
          width: 98,
        },
      ]
    : []),
];

function importer(choose) {
  const [feedback, unit] = [feedbackArea(), choiceField("Unit of the rates", "unit", UNITS)];
  const take = action(
    feedback,
    async (file) => {
      const taken = await everything(here("/counters"));
      const id = freeId(taken.length ? stemOf(file) : "default", taken);
      const query = { unit: unit.control.value };
      const { warnings } = await call("POST", here(`/counters/${id}/import`), { body: file, query }).catch((error) => {
        if (/\bunit\b/.test(error.message)) error.remedy = "Choose the unit above, and give the file again.";
        throw error;
      });
      await choose(id, await everything(here("/counters")));
      fill(feedback, warningsNotice(unsaid(warnings, element.closest("section"))));
    },
    "Reading the counters",
  );
  const about = "Rates by router and interface: CSV, Excel, or the reply to a Prometheus query.";
  const example = h("details", {}, h("summary", {}, "An example"), h("pre", {}, SHEET));
  const element = h(
    "details",
    {},
    h("summary", {}, "Import counters"),
    stack(intake("counters", take, { about }), row(unit), example),
  );
  watch(["network"], () => fill(feedback));
  watch(["network", "counterSets"], ({ counterSets }) => (element.open = !counterSets.length));
  takeErrands("counters", () => (element.open = true));
  return [element, feedback];
}

export function countersPanel() {
  const [feedback, comparing, remarks, warnings] = [feedbackArea(), feedbackArea(), stack(), stack()];
  const sets = h("select", { onchange: () => compare() });
  const table = new Table({ label: "Counters", ...ofArcs });
  let [shown, drawings] = ["measured", {}];
  const sides = toggleGroup("Loads on the map", { measured: "Measured", simulated: "Simulated" }, (side) => {
    shown = side;
    draw("counters", drawings[shown]);
  });

  const compare = latestOnly(comparing, async (signal) => {
    const { demandSet, network } = state;
    const request = { demands: demandSet?.id ?? [] };
    const found =
      sets.value && !network.lackCapacity.size && (await evaluate({ ...request, counters: sets.value }, signal));
    const measured = found && { loads: asLoads(found), caption: "Highest measured" };
    drawings = found
      ? { measured, simulated: demandSet ? { loads: found, caption: "Highest simulated", request } : measured }
      : {};
    sides.element.hidden = !found || !demandSet;
    const rank = (arc) => utilizationOf(measured.loads.byArc.get(arcKey(arc)) ?? {});
    table.show(found ? found.loads.toSorted((a, b) => rank(b) - rank(a)) : [], columns(demandSet));
    fill(warnings, found && warningsNotice(found.warnings));
    fill(remarks, found && demandSet && hint(`Simulated: demand set ${demandSet.id} under today's weights.`));
    draw("counters", drawings[shown]);
  });

  function choose(id, counterSets) {
    update({ counterSets });
    sets.value = id;
    return compare();
  }

  const remove = action(feedback, async () => {
    const id = sets.value;
    if (!(await dialog(`Delete counters ${id}?`, "Delete", hint("Estimates that were stored from them stay.")))) return;
    await call("DELETE", here(`/counters/${id}`));
    const left = await everything(here("/counters"));
    await choose(left[0]?.id, left);
  });
  const otherwise = stack();
  watchOn("counters", ["demandSet", "counterSets"], ({ network, demandSet, counterSets }) => {
    const isStuck = !demandSet && !counterSets.length && !network.lackCapacity.size;
    fill(otherwise, isStuck && [h("h3", {}, "No counters?"), waysToTraffic("counters")]);
  });

  const stored = stack(
    row(field("Counter set", sets), button("Delete set", remove)),
    estimator(() => sets.value),
    h("h3", {}, "Rates"),
    row(sides.element),
    comparing,
    remarks,
    warnings,
    table.element,
  );
  watch(["network", "counterSets"], ({ counterSets }) => {
    const chosen = sets.value;
    const option = ({ id, link_count, revision }) =>
      h(
        "option",
        { value: id, selected: id === chosen },
        `${id}: ${counted(link_count, "direction")}, at revision ${revision}`,
      );
    fill(sets, counterSets.map(option));
    stored.hidden = !counterSets.length;
  });
  watchOn("counters", ["demandSet"], () => compare());
  return {
    id: "counters",
    title: "Counters",
    about: "Routers count what crosses each link. From that, estimate who sends how much to whom.",
    needs: ["capacity"],
    body: [importer(choose), otherwise, stored],
    feedback,
  };
}
