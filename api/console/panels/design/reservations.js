// The Reservations page: booked guaranteed paths, and releasing them.

import { stateBadge } from "../../jobs/outcome.js";
import { call, everything } from "../../lib/api.js";
import { dialog } from "../../lib/dialog.js";
import { figures, fill, h, hint, row, stack } from "../../lib/dom.js";
import { action, attempt, feedbackArea, notice } from "../../lib/feedback.js";
import { milliseconds, number, rate, sentence } from "../../lib/format.js";
import { button } from "../../lib/forms.js";
import { Table } from "../../lib/table.js";
import { arcName, here, nodeName } from "../../networks.js";
import { draw, state, watch, watchOn } from "../../state.js";
import { ratesDrawing } from "../path-views.js";

function describe({ id, flow, path, worst_case_delay_ms, cost, reason }, release) {
  return h(
    "div",
    { class: "card" },
    h("h3", {}, id),
    figures(
      ["Worst-case delay", milliseconds(worst_case_delay_ms)],
      ["Deadline", milliseconds(flow.max_delay_ms)],
      ["Cost", number(cost)],
    ),
    hint(path.nodes.map(nodeName).join(" → ")),
    reason && notice("warning", `The guarantee no longer holds. ${sentence(reason.detail)}`),
    row(button("Release", release)),
  );
}

export function reservationsPanel() {
  const [feedback, detail] = [feedbackArea(), stack()];
  let [reservations, chosen] = [[], null];
  const table = new Table({
    label: "Reservations",
    empty: "Nothing is reserved. Find a guaranteed path under Paths, then reserve it.",
    key: ({ id }) => id,
    pick: choose,
    chosen: (one) => one === chosen,
    text: ({ id, path, state: word }) => `${id} ${arcName(path)} ${word}`,
    columns: [
      { title: "Flow", value: ({ path }) => arcName(path) },
      { title: "Rate", value: ({ flow }) => flow.rate_mbps, show: rate, width: 90 },
      { title: "State", value: (one) => one.state, show: stateBadge, width: 70 },
    ],
  });
  const release = action(feedback, async () => {
    const { id } = chosen;
    if (!(await dialog(`Release ${id}?`, "Release", hint("Its rates become free for others, and its guarantee ends."))))
      return;
    await call("DELETE", here(`/reservations/${id}`));
    await refresh();
  });

  function choose(reservation) {
    chosen = reservation;
    table.show(reservations);
    fill(detail, chosen && describe(chosen, release));
    draw("reservations", chosen && ratesDrawing(chosen));
  }

  async function refresh() {
    const { network } = state;
    const found = await everything(here("/reservations"));
    if (network !== state.network) return;
    const known = new Set(reservations.map(({ id }) => id));
    reservations = found;
    choose(found.find(({ id }) => !known.has(id)) ?? found.find(({ id }) => id === chosen?.id));
  }

  watch(["network"], () => {
    reservations = [];
    choose(null);
  });
  watchOn("reservations", [], () => attempt(feedback, refresh, "Loading"));
  detail.classList.add("pinned");
  const about = "Rates that are booked for flows with a guaranteed delay.";
  return { id: "reservations", title: "Reservations", about, body: [table.element, detail], feedback };
}
