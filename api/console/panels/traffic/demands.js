// The Demands page: the open set, importing or generating another, and the way that one demand takes.

import { call } from "../../lib/api.js";
import { dialog } from "../../lib/dialog.js";
import { fill, h, hint, row, stack } from "../../lib/dom.js";
import { action, attempt, feedbackArea, latestOnly, warningsNotice } from "../../lib/feedback.js";
import { rate } from "../../lib/format.js";
import { button, choiceField, form, percentField, submitButton } from "../../lib/forms.js";
import { intake } from "../../lib/intake.js";
import { Table } from "../../lib/table.js";
import { generateTraffic } from "../../needs.js";
import { addDemandSet, arcName, deleteDemandSet, here, nodeName, stemOf } from "../../networks.js";
import { draw, state, takeErrands, watch, watchOn } from "../../state.js";
import { arcsTaken, weightsInWords, whatIf } from "../../whatif.js";

function inWords(demand, arcs) {
  if (!arcs.length) return "It has no path.";
  if (arcs.some(({ label }) => label)) return `It is split over equally short paths; the map gives each link's share.`;
  const next = new Map(arcs.map(({ source, target }) => [source, target]));
  if (next.size < arcs.length || next.has(demand.target)) return "Its policy takes it through a router twice.";
  const nodes = [demand.source];
  while (next.has(nodes.at(-1))) nodes.push(next.get(nodes.at(-1)));
  return nodes.map(nodeName).join(" → ");
}

function adder() {
  const feedback = feedbackArea();
  const reporting = (store) => async (given) => fill(feedback, warningsNotice((await store(given)).warnings));
  const importFile = (file) =>
    addDemandSet(stemOf(file), (id) => call("POST", here(`/demands/${id}/import`), { body: file }));
  const about = "A traffic matrix, or a table with the columns source, target and volume_mbps.";
  const element = h(
    "details",
    {},
    h("summary", {}, "Import or generate a set"),
    stack(
      intake("demands", action(feedback, reporting(importFile), "Reading the file"), { about, tone: "" }),
      form(
        action(feedback, reporting(generateTraffic), "Generating"),
        row(
          choiceField("Made-up traffic", "model", { gravity: "By routers' capacity", uniform: "Equal for all pairs" }),
          percentField("Busiest link", "max_utilization", 80, { min: 0.01 }),
          submitButton("Generate", ""),
        ),
      ),
    ),
  );
  watch(["network"], () => fill(feedback));
  watch(["network", "demandSet"], ({ demandSet }) => (element.open = !demandSet));
  return [element, feedback];
}

export function demandsPanel() {
  const [feedback, tracing, detail] = [feedbackArea(), feedbackArea(), stack()];
  let [chosen, listed, listing, demands] = [null, null, null, []];
  const table = new Table({
    label: "Demands",
    key: ({ id }) => id,
    pick: (demand) => choose(demand === chosen ? null : demand),
    chosen: (demand) => demand === chosen,
    text: (demand) => `${arcName(demand)} ${demand.id}`,
    columns: [
      { title: "Demand", value: arcName },
      { title: "Volume", value: ({ volume_mbps }) => volume_mbps, show: rate, width: 100 },
    ],
  });

  function choose(demand) {
    chosen = demand;
    table.show(demands);
    trace();
  }

  const trace = latestOnly(tracing, async (signal) => {
    const { id, source, target, volume_mbps } = chosen ?? {};
    const arcs = chosen && (await arcsTaken([{ id, source, target }], whatIf(state.side), signal));
    draw(
      "demands",
      arcs && { paths: [arcs], names: [`${arcName(chosen)}, under ${weightsInWords(state.side)}`], whatIf: true },
    );
    const title = h(
      "h3",
      {},
      `${id}: ${rate(volume_mbps)}`,
      button("Show loads", () => choose(null), "link"),
    );
    fill(detail, arcs && h("div", { class: "card", role: "status" }, title, h("p", {}, inWords(chosen, arcs))));
  });

  async function list() {
    const set = (listed = state.demandSet);
    demands = [];
    table.reset();
    choose(null);
    if (!set) return;
    const found = await call("GET", here(`/demands/${set.id}`)).catch((error) => {
      listed = undefined;
      throw error;
    });
    if (set === listed) table.show((demands = found.demands.sort((a, b) => b.volume_mbps - a.volume_mbps)));
  }

  watch(["network"], () => ([listed, chosen] = [undefined, null]));
  // A set may hold millions of demands, so it is read only once its page is open.
  watchOn(
    "demands",
    ["demandSet"],
    ({ demandSet }) => demandSet !== listed && (listing = attempt(feedback, list, "Loading")),
  );
  watch(["side", "failed", "proposal", "steered"], () => chosen && trace());
  takeErrands("demands", async ({ demand }) => (await listing) && choose(demands.find(({ id }) => id === demand)));

  const remove = action(feedback, async () => {
    const set = state.demandSet;
    const effect = hint(set.hedges.length ? "Its hedges go with it. " : "", "Jobs that used it keep their answers.");
    if (await dialog(`Delete demand set ${set.id}?`, "Delete", effect)) await deleteDemandSet(set);
  });
  const heading = h("h3");
  watch(["demandSet"], ({ demandSet }) => {
    heading.hidden = !demandSet;
    fill(heading, demandSet && [`Set ${demandSet.id}`, button("Delete set", remove, "link")]);
  });

  detail.classList.add("pinned");
  return {
    id: "demands",
    title: "Demands",
    about: "Choose a demand to see the way that routers send it.",
    needs: ["capacity", "traffic"],
    body: [adder(), heading, tracing, table.element, detail],
    feedback,
  };
}
