// The Capacity page: the cheapest modules that carry the traffic, drawn on the map.

import { Runner } from "../jobs/runner.js";
import { call, download } from "../lib/api.js";
import { h, row } from "../lib/dom.js";
import { action, feedbackArea } from "../lib/feedback.js";
import { counted, number, rate } from "../lib/format.js";
import { button, checkField, choiceField, fields, form, numberField, submitButton } from "../lib/forms.js";
import { Table } from "../lib/table.js";
import { addNetwork, here } from "../networks.js";
import { draw, state, update, watch } from "../state.js";

const TRAFFIC = {
  open: "The open demand set",
  all: "Each demand set in turn",
  hose: "Any matrix within its node totals",
};

async function trafficFor(choice) {
  const { demandSet, demandSets } = state;
  if (!demandSet) throw new Error("There is no traffic to plan for. Import some under Demands.");
  if (choice === "hose") return call("POST", here("/hose"), { body: { demand_sets: [demandSet.id] } });
  return { type: "matrices", demand_sets: (choice === "all" ? demandSets : [demandSet]).map(({ id }) => id) };
}

function storeDesign(job) {
  const source = state.network.id;
  return addNetwork(`${source}-plan`, async (id) => {
    const { warnings } = await call("POST", `topologies/${id}/from-design`, { body: { job } });
    return [`Made from a capacity plan for ${source}`, ...warnings];
  });
}

function present({ id, result: { modules } }) {
  const feedback = feedbackArea();
  const bought = modules.filter(({ count }) => count > 0).sort((a, b) => b.count - a.count);
  const table = new Table({
    label: "Modules",
    empty: "Nothing needs to be bought.",
    text: ({ link }) => link,
    point: (line) => update({ pointed: line?.link ?? null }),
    columns: [
      { title: "Link", value: ({ link }) => link },
      { title: "Modules", value: ({ count }) => count, show: number, width: 72 },
      { title: "Capacity", value: ({ capacity_mbps }) => capacity_mbps, show: rate, width: 86 },
      { title: "Cost", value: ({ cost }) => cost, show: number, width: 64 },
    ],
  });
  draw("capacity", { modules });
  const total = bought.reduce((sum, { count }) => sum + count, 0);
  return [
    h(
      "p",
      {},
      "Buy ",
      h("strong", {}, counted(total, "module")),
      `, on ${number(bought.length)} of ${counted(modules.length, "link")}.`,
    ),
    row(
      button(
        "Store as a network",
        action(feedback, () => storeDesign(id), "Storing"),
      ),
      button(
        "Download CSV",
        action(feedback, () => download(`jobs/${id}/export`, { table: "modules" }, `${state.network.id}-modules.csv`)),
      ),
    ),
    feedback,
    table.show(bought),
  ];
}

/** A power of ten of which a link needs a few. */
const usualModule = ({ total_mbps }, links) => 10 ** Math.floor(Math.log10(total_mbps / (links || 1) || 1));

export function capacityPanel() {
  const runner = new Runner({ kind: "capacity", objective: "Cost", present, withdraw: () => draw("capacity", null) });
  const submit = ({ traffic, ...values }) =>
    runner.start(async () => ({ ...values, traffic: await trafficFor(traffic) }));
  const options = form(
    submit,
    choiceField("Carry", "traffic", TRAFFIC),
    row(
      numberField("Module, Mbit/s", "module_mbps", 1000),
      numberField("Time limit, s", "time_limit_s", 10, { min: 0.01 }),
      submitButton("Plan"),
    ),
    h(
      "details",
      {},
      h("summary", {}, "More options"),
      fields(
        choiceField("Routing", "routing", { dynamic: "May follow the traffic", static: "One for all traffic" }),
        choiceField("A link's capacity is", "link_model", { shared: "Shared by both ways", duplex: "For each way" }),
        checkField("Count installed capacity", "keep_installed"),
      ),
    ),
  );
  watch(["network", "demandSet"], ({ network, demandSet }) => {
    if (demandSet) options.elements.module_mbps.value = usualModule(demandSet, network.links.size);
  });
  return {
    id: "capacity",
    title: "Capacity",
    about: "Find the cheapest modules that carry the traffic.",
    body: [options, runner.element],
  };
}
