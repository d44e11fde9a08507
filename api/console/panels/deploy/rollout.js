// The Rollout page: plan steps to new weights that cannot loop, publish them, walk them and adopt the end.

import { Runner } from "../../jobs/runner.js";
import { call } from "../../lib/api.js";
import { dialog } from "../../lib/dialog.js";
import { fill, h, hint, row, stack } from "../../lib/dom.js";
import { action, feedbackArea, latestOnly, notice, warningsNotice } from "../../lib/feedback.js";
import { counted, percent } from "../../lib/format.js";
import {
  button,
  choiceField,
  field,
  form,
  moreOptions,
  numberField,
  submitButton,
  timeLimitField,
} from "../../lib/forms.js";
import { goButton, requireTraffic } from "../../needs.js";
import { arcKey, here } from "../../networks.js";
import { draw, state, takeErrands, watch, watchOn } from "../../state.js";
import { csvButton } from "../parts.js";
import { adoption } from "./adoption.js";
import { waysOn } from "./router-config.js";
import { walk, weightsAfter } from "./steps.js";

const GOALS = {
  weights: "Go to the new weights",
  drain_links: "Drain a link",
  drain_nodes: "Drain a router",
  restore_links: "Restore a drained link",
  restore_nodes: "Restore a drained router",
};

const LARGE_NODES = 150;

function inWords({ steps, objective, start, end, at_once_can_loop }) {
  const highest = ({ max_utilization }) => percent(max_utilization ?? Infinity);
  return h(
    "p",
    {},
    h("strong", {}, counted(steps.length, "step")),
    `, none of which can loop, take the highest utilization from ${highest(start)} to ${highest(end)}, never above ${percent(objective)}. `,
    at_once_can_loop ? "Making the changes all at once could loop." : "Making them all at once could not loop either.",
  );
}

function aboutPublished(routing) {
  const { version, steps, warnings, stale, adopted, revision } = routing;
  return [
    adopted
      ? adoption(routing)
      : h("p", {}, h("strong", {}, counted(steps.length, "step")), `, published as routing version ${version}.`),
    warningsNotice(warnings),
    stale &&
      notice(
        "warning",
        `These steps were planned for revision ${revision}. If anything but these steps has changed the network since, plan again.`,
      ),
  ];
}

/** For a link or router that came drained in its dump, so that no revision knows its weights. */
function restoredTo(weight, goal, name) {
  const isIts = ({ link, source }) => name === (goal === "restore_links" ? link : source);
  const arcs = state.network.arcs.filter((arc) => arc.drained && isIts(arc));
  if (!arcs.length) throw new Error(`Nothing called ${name} is drained. Choose a dotted link on the map.`);
  return { weights: arcs.map(({ link, source }) => ({ link, source, weight })) };
}

/** The form. `target()` gives the new weights as fields of a request, if there are any. */
function planner(runner, target) {
  const [name, linkNames] = [
    h("input", { name: "name", required: true, autocomplete: "off" }),
    h("datalist", { id: "link-names" }),
  ];
  const which = field("Which", name);

  const restored = numberField("To weight", "weight", null, { min: 1, step: 1, placeholder: "as it was" });

  function requestFrom({ goal, name, weight, ...values }) {
    const where = goal === "weights" ? target() : weight ? restoredTo(weight, goal, name) : { [goal]: [name] };
    if (where) return { ...values, ...where, demands: requireTraffic().id };
    throw Object.assign(new Error("There are no new weights yet."), {
      remedy: goButton("Optimize first", "weights", "link"),
    });
  }

  const options = form(
    (values) => runner.start(() => requestFrom(values)),
    row(choiceField("Goal", "goal", GOALS), which, submitButton("Plan steps")),
    restored,
    linkNames,
    moreOptions(
      choiceField("A step changes", "step", { arc: "One interface", router: "One router, in one commit" }),
      timeLimitField(),
    ),
  );
  const { goal } = options.elements;

  function choose(chosen, given = "") {
    [goal.value, name.value] = [chosen, given];
    which.hidden = name.disabled = chosen === "weights";
    restored.hidden = restored.control.disabled = !chosen.startsWith("restore");
    restored.control.value = "";
    name.setAttribute("list", chosen.endsWith("links") ? "link-names" : "node-names");
    fill(
      linkNames,
      chosen.endsWith("links") && [...state.network.links.keys()].map((id) => h("option", { value: id })),
    );
  }

  goal.addEventListener("change", () => choose(goal.value));
  watch(["network"], ({ network }) => {
    choose("weights");
    // Checking a plan routes the whole network again after each step.
    options.elements.time_limit_s.value = network?.nodes.size > LARGE_NODES ? 60 : 10;
  });
  return { options, choose };
}

export function rolloutPanel() {
  const [feedback, published] = [feedbackArea(), stack()];
  /** The new weights that another page sent, the walk in view, and whether that is of a job not yet published. */
  let [sent, walking, isPlanning] = [null, null, false];

  function startWalk(steps, routing) {
    walking?.stop();
    walking = steps && walk(steps, routing);
    if (!walking) draw("rollout", null);
    return walking?.element;
  }

  async function publish({ id, result }) {
    const effect = hint(
      `Controllers that pull the routing of ${state.network.id} will start on the steps. If none does, nothing changes until you configure the routers.`,
    );
    if (!(await dialog("Publish this rollout?", "Publish", effect, warningsNotice(result.warnings)))) return;
    await call("PUT", here("/routing"), { body: { job: id } });
    runner.clear();
    await showPublished();
    published.scrollIntoView({ block: "start" });
  }

  function present(job) {
    const [{ steps }, publishing] = [job.result, feedbackArea()];
    if (!steps.length) return hint("The network has these weights already, so there is nothing to do.");
    const hasName = (change) => state.network.arcByKey.get(arcKey(change)).interface != null;
    const areNamed = steps.every(({ changes }) => changes.every(hasName));
    const publishIt = action(publishing, () => publish(job));
    return [
      inWords(job.result),
      areNamed
        ? row(button("Publish and get configuration", publishIt, "primary"), csvButton(publishing, job.id, "steps"))
        : [
            waysOn(job.id, "steps", weightsAfter(steps, steps.length)),
            row(button("Publish for controllers", publishIt)),
          ],
      publishing,
      startWalk(steps),
    ];
  }

  const runner = new Runner({
    kind: "rollout",
    present,
    quiet: true,
    withdraw: () => {
      isPlanning = false;
      startWalk(null);
      fill(published);
    },
    begin: () => (isPlanning = true),
  });
  const { options, choose } = planner(runner, () => sent ?? (state.proposal && { job: state.proposal.id }));

  const showPublished = latestOnly(feedback, async (signal) => {
    const { items } = await call("GET", here("/routing/versions"), { query: { limit: 1 }, signal });
    const routing = items.length > 0 && (await call("GET", here("/routing"), { signal }));
    if (isPlanning) return;
    if (routing.steps?.length > 0 && !(routing.adopted && routing.stale)) {
      return fill(published, aboutPublished(routing), startWalk(routing.steps, routing));
    }
    startWalk(null);
    fill(
      published,
      !state.proposal &&
        options.elements.goal.value === "weights" &&
        hint("To roll out new weights, ", goButton("optimize first", "weights", "link"), "."),
    );
  });

  watch(["network", "proposal"], () => (sent = null));
  watchOn("rollout", ["demandSet"], () => (isPlanning ? walking?.redraw() : showPublished()));
  takeErrands("rollout", ({ goal = "weights", name, ...weights }) => {
    choose(goal, name);
    if (goal === "weights") sent = weights;
    options.requestSubmit();
  });
  return {
    id: "rollout",
    title: "Rollout",
    about: "Change weights in steps, so that traffic cannot loop while routers converge.",
    needs: ["capacity", "traffic"],
    body: [options, runner.element, published],
    feedback,
  };
}
