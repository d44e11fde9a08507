// Walking a rollout: each step's changes, its loads on the map, and its configuration.

import { call, save } from "../../lib/api.js";
import { fill, h, hint, row, stack } from "../../lib/dom.js";
import { action, feedbackArea, latestOnly } from "../../lib/feedback.js";
import { number, rate } from "../../lib/format.js";
import { button, form, valuesOf } from "../../lib/forms.js";
import { Table } from "../../lib/table.js";
import { arcKey, arcName, here, nodeName } from "../../networks.js";
import { draw, state } from "../../state.js";
import { evaluate } from "../../whatif.js";
import { pointAt, used } from "../parts.js";
import { adoption } from "./adoption.js";
import { dialectFields, waysOn } from "./router-config.js";

const movement = (change) => `${change.old} → ${change.new}`;

/** Each moving arc's weight after some steps. It holds whether or not the network has adopted the end. */
export function weightsAfter(steps, count) {
  const weights = new Map();
  steps.forEach(({ changes }, i) => {
    for (const change of changes) {
      const [key, { link, source }] = [arcKey(change), change];
      if (i < count || !weights.has(key))
        weights.set(key, { link, source, weight: i < count ? change.new : change.old });
    }
  });
  return [...weights.values()];
}

function describe(steps, at) {
  if (!at)
    return [
      h("h3", {}, "Before the first step"),
      hint("Let the network converge after each step. To go back, undo the last one first."),
    ];
  const { changes, max_utilization, busiest, lost_mbps } = steps[at - 1];
  const port = (change) => state.network.arcByKey.get(arcKey(change))?.interface ?? `link ${change.link}`;
  return [
    h("h3", {}, `Step ${at} of ${steps.length}, on ${nodeName(changes[0].source)}`),
    changes.map((change) =>
      h("p", {}, `${port(change)} to ${nodeName(change.target)}: `, h("strong", {}, movement(change))),
    ),
    hint(
      busiest && [`Then the busiest is ${arcName(busiest)}, at `, used(max_utilization ?? Infinity)],
      lost_mbps > 0 && ` ${rate(lost_mbps)} has no route.`,
    ),
  ];
}

const commentsMuted = (line) => (/^[!#] /.test(line) ? h("span", { class: "muted" }, line) : line);

function configText(text, name, feedback) {
  const copy = action(feedback, async ({ target }) => {
    await navigator.clipboard.writeText(text);
    target.textContent = "Copied";
  });
  // Browsers offer the clipboard only on HTTPS and loopback.
  return stack(
    h("pre", { tabindex: 0 }, text.split(/(?<=\n)/).map(commentsMuted)),
    row(
      navigator.clipboard && button("Copy", copy),
      button("Download", () => save(new Blob([text]), name)),
    ),
  );
}

/** Shows a published step's configuration, and what undoes it. */
function configuration({ version, job, weights }) {
  const [feedback, texts] = [feedbackArea(), stack()];
  const dialect = form(() => show(step), dialectFields());
  let step = 0;
  const show = latestOnly(feedback, async (signal, at) => {
    step = at;
    fill(texts, !step && hint("Go to a step for its configuration."));
    if (!step) return;
    const read = async (back) => {
      const query = { ...valuesOf(dialect), version, step, back };
      const text = await (await call("GET", here("/routing/config"), { query, signal, raw: true })).text();
      return configText(text, `${state.network.id}-v${version}-${back ? "undo" : "step"}-${at}.conf`, feedback);
    };
    try {
      const [forth, back] = await Promise.all([read(false), read(true)]);
      fill(texts, forth, h("details", {}, h("summary", {}, "To undo this step"), back));
    } catch (error) {
      if (error.code !== "no_interface") throw error;
      fill(texts, waysOn(job, "steps", weights));
    }
  });
  dialect.addEventListener("change", () => show(step));
  return { element: [dialect, feedback, texts], show };
}

/**
 * `routing` is the published routing with these steps, if there is one. Its step outlasts a reload, since a rollout
 * may take hours. `stop()` leaves the map to others.
 */
export function walk(steps, routing) {
  const bookmark = routing && `step:${state.network.id}:${routing.version}:${routing.job}`;
  const [feedback, facts, ending] = [feedbackArea(), stack(), stack()];
  const config = routing && configuration(routing);
  const rows = steps.map((step, i) => ({ ...step, number: i + 1 }));
  const slider = h("input", {
    type: "range",
    min: 0,
    max: steps.length,
    "aria-label": "Step",
    oninput: () => goTo(slider.valueAsNumber),
  });
  const [back, next] = [button("Back", () => goTo(at - 1)), button("Next step", () => goTo(at + 1))];
  let at = 0;

  const table = new Table({
    label: "Steps",
    chosen: (step) => step.number === at,
    pick: (step) => goTo(step.number),
    point: (step) => pointAt(step?.changes[0]),
    columns: [
      { title: "Step", value: (step) => step.number, show: number, width: 44 },
      {
        title: "Change",
        value: ({ changes }) =>
          changes.map((change) => `${arcName(change)}: ${change.old} to ${change.new}`).join(", "),
      },
      { title: "Highest", value: (step) => step.max_utilization ?? Infinity, show: used, width: 76 },
    ],
  });

  const drawLoads = latestOnly(feedback, async (signal, wanted) => {
    if (!wanted) return;
    const request = { demands: state.demandSet?.id ?? [], weights: weightsAfter(steps, at) };
    const labels = new Map(steps[at - 1]?.changes.map((change) => [arcKey(change), movement(change)]));
    const caption = at ? `After step ${at}, the highest is` : "At the start, the highest is";
    draw("rollout", { loads: await evaluate(request, signal), caption, labels, request });
  });

  function goTo(step) {
    at = slider.value = Math.max(0, Math.min(step, steps.length));
    if (bookmark) sessionStorage.setItem(bookmark, at);
    [back.ariaDisabled, next.ariaDisabled] = [at === 0, at === steps.length];
    next.classList.toggle("primary", Boolean(routing) && !routing.adopted && at < steps.length);
    fill(facts, describe(steps, at));
    fill(ending, routing && !routing.adopted && at === steps.length && adoption(routing, "primary"));
    table.show(rows);
    config?.show(at);
    drawLoads(true);
  }

  goTo(!routing ? 0 : routing.adopted ? steps.length : Number(sessionStorage.getItem(bookmark) ?? 1));
  facts.role = "status";
  const card = h("div", { class: "card" }, row(back, slider, next), facts, ending, feedback, config?.element);
  return { element: [card, table.element], redraw: () => drawLoads(true), stop: () => drawLoads(false) };
}
