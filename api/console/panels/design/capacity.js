// The Capacity page: the cheapest modules that carry the traffic, drawn on the map.

import { Runner } from "../../jobs/runner.js";
import { call } from "../../lib/api.js";
import { h, row } from "../../lib/dom.js";
import { action, feedbackArea } from "../../lib/feedback.js";
import { counted, number, rate } from "../../lib/format.js";
import {
  button,
  checkField,
  choiceField,
  form,
  moreOptions,
  numberField,
  submitButton,
  timeLimitField,
} from "../../lib/forms.js";
import { Table } from "../../lib/table.js";
import { requireTraffic } from "../../needs.js";
import { addNetwork, here } from "../../networks.js";
import { draw, state, watch } from "../../state.js";
import { csvButton, pointAt } from "../parts.js";

const TRAFFIC = {
  open: "The open demand set",
  all: "Each demand set in turn",
  hose: "Any matrix within its node totals",
};

async function trafficFor(choice) {
  const demandSet = requireTraffic();
  if (choice === "hose") return call("POST", here("/hose"), { body: { demand_sets: [demandSet.id] } });
  return { type: "matrices", demand_sets: (choice === "all" ? state.demandSets : [demandSet]).map(({ id }) => id) };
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
    point: pointAt,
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
      csvButton(feedback, id, "modules"),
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
    row(numberField("Module, Mbit/s", "module_mbps", 1000), timeLimitField(), submitButton("Plan")),
    moreOptions(
      choiceField("Routing", "routing", { dynamic: "May follow the traffic", static: "One for all traffic" }),
      choiceField("A link's capacity is", "link_model", { shared: "Shared by both ways", duplex: "For each way" }),
      checkField("Count installed capacity", "keep_installed"),
    ),
  );
  watch(["network", "demandSet"], ({ network, demandSet }) => {
    if (demandSet) options.elements.module_mbps.value = usualModule(demandSet, network.links.size);
  });
  return {
    id: "capacity",
    title: "Capacity",
    about: "Find the cheapest modules that carry the traffic.",
    needs: ["traffic"],
    body: [options, runner.element],
  };
}
