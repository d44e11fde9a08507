// The Demands page: the open set, importing another, and the way that one demand takes.

import { call, everything } from "../lib/api.js";
import { fill, h, hint, row, stack } from "../lib/dom.js";
import { action, attempt, feedbackArea, notice } from "../lib/feedback.js";
import { percent, rate, sentence } from "../lib/format.js";
import { button, fileButton } from "../lib/forms.js";
import { Table } from "../lib/table.js";
import { arcName, freeId, here, nodeName, stemOf } from "../networks.js";
import { draw, state, update, watch } from "../state.js";
import { evaluate } from "../whatif.js";

/** The arcs that a demand takes. One unit of it is forwarded alone, so an arc's load is its share. */
async function arcsTaken({ source, target }, signal) {
  const { loads } = await evaluate([{ source, target, volume_mbps: 1 }], state.side, signal);
  return loads
    .filter(({ load_mbps }) => load_mbps > 0)
    .map((arc) => ({ ...arc, label: arc.load_mbps < 0.9999 ? percent(arc.load_mbps).replace(".0", "") : undefined }));
}

function inWords(demand, arcs) {
  if (!arcs.length) return "It has no path.";
  if (arcs.some(({ label }) => label)) return `It is split over equally short paths; the map gives each link's share.`;
  const next = new Map(arcs.map(({ source, target }) => [source, target]));
  const nodes = [demand.source];
  while (next.has(nodes.at(-1))) nodes.push(next.get(nodes.at(-1)));
  return nodes.map(nodeName).join(" → ");
}

async function importDemands(file, area) {
  const id = freeId(state.demandSets.length ? stemOf(file) : "default", await everything(here("/demands")));
  const { warnings } = await call("POST", here(`/demands/${id}/import`), { body: file });
  const demandSets = await everything(here("/demands"));
  update({ demandSets, demandSet: demandSets.find((set) => set.id === id) });
  area.append(...warnings.map((warning) => notice("warning", sentence(warning))));
}

export function demandsPanel() {
  const [feedback, importing] = [feedbackArea(), feedbackArea()];
  const detail = stack();
  let [chosen, listed, demands, tracing] = [null, null, [], null];
  const table = new Table({
    label: "Demands",
    key: ({ id }) => id,
    pick: choose,
    chosen: (demand) => demand === chosen,
    text: (demand) => `${arcName(demand)} ${demand.id}`,
    columns: [
      { title: "Demand", value: arcName },
      { title: "Volume", value: ({ volume_mbps }) => volume_mbps, show: rate, width: 100 },
    ],
  });

  function choose(demand) {
    chosen = demand === chosen ? null : demand;
    table.show(demands);
    attempt(feedback, trace);
  }

  async function trace() {
    tracing?.abort();
    const { signal } = (tracing = new AbortController());
    const arcs = chosen && (await arcsTaken(chosen, signal).catch((error) => signal.aborted || Promise.reject(error)));
    if (signal.aborted) return;
    const weights = state.side === "today" ? "today's weights" : "the optimized weights";
    draw("demands", chosen && { paths: [arcs], names: [`${arcName(chosen)}, under ${weights}`] });
    fill(
      detail,
      chosen &&
        h(
          "div",
          { class: "card", role: "status" },
          h(
            "h3",
            {},
            `${chosen.id}: ${rate(chosen.volume_mbps)}`,
            button("Show loads", () => choose(null), "link"),
          ),
          h("p", {}, inWords(chosen, arcs)),
        ),
    );
  }

  async function list() {
    const set = (listed = state.demandSet);
    [chosen, demands] = [null, []];
    table.reset();
    table.element.hidden = !set;
    await trace();
    if (!set)
      return fill(
        detail,
        hint(
          "This network has no demands yet. Import a traffic matrix, or a CSV file with the columns source, target and volume_mbps.",
        ),
      );
    const found = await call("GET", here(`/demands/${set.id}`)).catch((error) => {
      listed = undefined;
      throw error;
    });
    if (set === listed) table.show((demands = found.demands.sort((a, b) => b.volume_mbps - a.volume_mbps)));
  }

  watch(["network"], () => {
    [listed, chosen] = [undefined, null];
    fill(importing);
  });
  // A set may hold millions of demands, so it is read only once its page is open.
  watch(
    ["tab", "network", "demandSet"],
    ({ tab, network, demandSet }) =>
      tab === "demands" && network && demandSet !== listed && attempt(feedback, list, "Loading"),
  );
  watch(["side", "failed", "proposal"], () => chosen && attempt(feedback, trace));

  const take = action(importing, (file) => importDemands(file, importing), "Reading the file");
  detail.classList.add("pinned");
  const body = [row(fileButton("Import demands", take)), importing, table.element, detail];
  return {
    id: "demands",
    title: "Demands",
    about: "Choose a demand to see the way that routers send it.",
    body,
    feedback,
  };
}
