// The Paths page: shortest, balanced and guaranteed paths between picked nodes.

import { shortfall } from "../../jobs/outcome.js";
import { Runner } from "../../jobs/runner.js";
import { call, everything } from "../../lib/api.js";
import { figures, fill, hint, row, stack } from "../../lib/dom.js";
import { action, feedbackArea, warningsNotice } from "../../lib/feedback.js";
import { milliseconds, number } from "../../lib/format.js";
import {
  button,
  choiceField,
  fields,
  form,
  numberField,
  submitButton,
  timeLimitField,
  toggleGroup,
} from "../../lib/forms.js";
import { freeId, here } from "../../networks.js";
import { draw, update, watch, watchOn } from "../../state.js";
import { endsPicker } from "../ends.js";
import { pathCard, pathsDrawing, ratesDrawing, ratesInWords } from "../path-views.js";

const METRICS = { delay: "Delay", weight: "IGP weight", hops: "Hops" };
/** Delays that serve as costs are rounded to the microsecond on each link. */
const isDelay = ({ cost, delay_ms, links }) => delay_ms != null && Math.abs(cost - delay_ms) <= 0.001 * links.length;
const withCosts = (paths) => paths.map((path, i) => pathCard(path, i, !isDelay(path) && `cost ${number(path.cost)}`));

function balanced(show) {
  const ends = endsPicker(2);
  const present = ({ result: { paths } }) => {
    show(pathsDrawing(paths));
    return [withCosts(paths)];
  };
  const runner = new Runner({
    kind: "balanced-paths",
    objective: "Cost difference",
    present,
    withdraw: () => show(null),
  });
  const options = form(
    (values) => runner.start(() => ({ ...values, sources: ends.sources(), targets: ends.targets() })),
    ends.element,
    fields(
      choiceField("Balance", "metric", METRICS),
      choiceField("Share no", "disjoint", { node: "node", link: "link" }),
    ),
    row(
      numberField("Highest cost", "max_cost", null, { placeholder: "any" }),
      timeLimitField(),
      submitButton("Find paths"),
    ),
  );
  return { ends, body: [hint("Disjoint paths whose costs differ as little as they can."), options, runner.element] };
}

async function reserve(flow) {
  const id = freeId(`${flow.source}-${flow.target}`, await everything(here("/reservations")));
  await call("PUT", here(`/reservations/${id}`), { body: flow });
  update({ tab: "reservations" });
}

function guaranteed(show) {
  const ends = endsPicker(1);
  // A job does not repeat its request, so only a flow that was asked for here can be booked.
  let asked = null;
  const present = ({ result }) => {
    const [flow, feedback] = [asked, feedbackArea()];
    show(ratesDrawing(result));
    return [
      figures(
        ["Worst-case delay", milliseconds(result.worst_case_delay_ms)],
        ["Rate", ratesInWords(result.rates_mbps)],
        ["Cost", number(result.objective)],
      ),
      pathCard(result.path, 0),
      flow &&
        row(
          button(
            "Reserve",
            action(feedback, () => reserve(flow), "Booking"),
            "primary",
          ),
          hint("Books the rates for this flow."),
        ),
      feedback,
    ];
  };
  watch(["openedJob"], () => (asked = null));
  const runner = new Runner({ kind: "guaranteed-path", present, withdraw: () => show(null) });
  const submit = (values) =>
    runner.start(() => ({ flow: (asked = { ...values, source: ends.sources()[0], target: ends.targets()[0] }) }));
  const options = form(
    submit,
    ends.element,
    fields(numberField("Rate, Mbit/s", "rate_mbps", 10), numberField("Burst, bytes", "burst_bytes", 15_000)),
    row(numberField("Deadline, ms", "max_delay_ms", 20), submitButton("Find path")),
  );
  return { ends, body: [hint("The cheapest path and rates that keep a flow's deadline."), options, runner.element] };
}

function shortest(show) {
  const [ends, feedback, answer] = [endsPicker(1), feedbackArea(), stack()];
  const find = action(
    feedback,
    async (values) => {
      fill(answer);
      show(null);
      const found = await call("POST", here("/paths"), {
        body: { ...values, source: ends.sources()[0], target: ends.targets()[0] },
      });
      fill(answer, found.reason && shortfall(found), withCosts(found.paths ?? []), warningsNotice(found.warnings));
      if (found.paths?.length) show(pathsDrawing(found.paths));
    },
    "Searching",
  );
  watch(["network"], () => [answer, feedback].forEach((part) => fill(part)));
  const options = form(
    find,
    ends.element,
    fields(
      choiceField("Shortest by", "metric", METRICS),
      choiceField("Share no", "disjoint", {
        "": "(may overlap)",
        link: "link",
        node: "node",
        srlg: "shared-risk group",
      }),
    ),
    row(
      numberField("Paths", "count", null, { min: 1, step: 1, placeholder: "1, or 2 if disjoint" }),
      submitButton("Find paths"),
    ),
  );
  return {
    ends,
    body: [hint("The shortest paths between two nodes, disjoint if you wish."), options, feedback, answer],
  };
}

export function pathsPanel() {
  const drawings = new Map();
  let current = "balanced-paths";
  const kinds = Object.entries({ "balanced-paths": balanced, "guaranteed-path": guaranteed, shortest }).map(
    ([id, make]) => {
      const { ends, body } = make((drawing) => {
        drawings.set(id, drawing);
        if (id === current) draw("paths", drawing);
      });
      return { id, ends, element: Object.assign(stack(body), { hidden: id !== current }) };
    },
  );

  function choose(id) {
    current = id;
    choice.show(id);
    for (const kind of kinds) kind.element.hidden = kind.id !== id;
    kinds.find((kind) => kind.id === id).ends.mark();
    draw("paths", drawings.get(id));
  }

  const choice = toggleGroup(
    "Kind of path",
    { "balanced-paths": "Balanced", "guaranteed-path": "Guaranteed", shortest: "Shortest" },
    choose,
  );
  watch(["network"], () => drawings.clear());
  watchOn("paths", [], () => choose(current));
  watch(["openedJob"], ({ openedJob }) => kinds.some(({ id }) => id === openedJob?.kind) && choose(openedJob.kind));
  const body = [row(choice.element), kinds.map(({ element }) => element)];
  return { id: "paths", title: "Paths", about: "Click nodes on the map to pick the ends.", body };
}
