// The Given paths page: draw the paths that you want, and find weights that make them the shortest.

import { Runner } from "../../jobs/runner.js";
import { fill, h, hint, row, stack, swatch } from "../../lib/dom.js";
import { attempt, feedbackArea, notice } from "../../lib/feedback.js";
import { counted, number } from "../../lib/format.js";
import {
  button,
  checkField,
  field,
  form,
  nodeInput,
  numberField,
  submitButton,
  timeLimitField,
} from "../../lib/forms.js";
import { Table } from "../../lib/table.js";
import { pathColour } from "../../map/palette.js";
import { goButton } from "../../needs.js";
import { arcKey, arcName, nodeName } from "../../networks.js";
import { draw, mapEvents, state, update, watch, watchOn } from "../../state.js";
import { csvButton, ofArcs } from "../parts.js";

const nodesOf = ({ source, arcs }) => [source, ...arcs.map(({ target }) => target)];
const idOf = (index) => `path ${index + 1}`;

/** The arcs by which a path can go on. */
function onwards(path) {
  const nodes = nodesOf(path);
  return state.network.arcs.filter(
    ({ up, source, target }) => up && source === nodes.at(-1) && !nodes.includes(target),
  );
}

/** Paths, each `{source, arcs}`, built a node at a time. The last is open until it is ended. */
function pathEditor(changed) {
  const [feedback, list, controls] = [feedbackArea(), stack(), stack()];
  let [paths, open] = [[], null];

  function extend(node) {
    if (!state.network.nodes.has(node)) throw new Error(`There is no node ${node}.`);
    if (!open) return edit(() => paths.push((open = { source: node, arcs: [] })));
    const arcs = onwards(open).filter(({ target }) => target === node);
    const [from, to] = [nodesOf(open).at(-1), node].map(nodeName);
    if (!arcs.length)
      throw new Error(`The path cannot go from ${from} to ${to}. Pick a neighbour that it has not visited, or end it.`);
    if (arcs.length > 1) throw new Error(`Several links join ${from} and ${to}. Choose one under Next hop.`);
    edit(() => open.arcs.push(arcs[0]));
  }

  function edit(change) {
    const hadFocus = controls.contains(document.activeElement);
    change();
    paths = paths.filter((path) => path.arcs.length || path === open);
    changed();
    show();
    if (hadFocus) controls.querySelector("input, select").focus();
  }

  function nextHop() {
    const arcs = onwards(open);
    const options = arcs.map(({ target, link }) => h("option", {}, `${nodeName(target)}, over ${link}`));
    const hop = h("select", {}, options);
    return row(
      field("Next hop", hop),
      button("Add", () => arcs.length && edit(() => open.arcs.push(arcs[hop.selectedIndex]))),
      button("End this path", () => edit(() => (open = null))),
    );
  }

  const start = () =>
    form(
      ({ node }) => attempt(feedback, () => extend(node)),
      row(
        field("Start a path at", nodeInput({ name: "node", required: true, placeholder: "Click or type a node" })),
        submitButton("Start", ""),
      ),
    );

  function show() {
    const remove = (path) =>
      edit(() => ([paths, open] = [paths.filter((one) => one !== path), path === open ? null : open]));
    const card = (path, i) =>
      h(
        "div",
        { class: "card path" },
        h(
          "h3",
          {},
          h("span", {}, swatch(pathColour(i)), idOf(i)),
          button("Remove", () => remove(path), "link"),
        ),
        hint(nodesOf(path).map(nodeName).join(" → ")),
      );
    fill(list, paths.map(card));
    fill(controls, open ? nextHop() : start());
    update({ picks: new Map(open ? [[nodesOf(open).at(-1), "At"]] : []) });
    draw("given-paths", { paths: paths.map(({ arcs }) => arcs), names: paths.map((_, i) => idOf(i)) });
  }

  mapEvents.addEventListener(
    "node",
    ({ detail }) => state.tab === "given-paths" && attempt(feedback, () => extend(detail)),
  );
  watch(["network"], () => ([paths, open] = [[], null]));
  watchOn("given-paths", [], show);
  const given = () =>
    paths
      .map(({ source, arcs }, i) => ({ id: idOf(i), source, links: arcs.map(({ link }) => link) }))
      .filter(({ links }) => links.length);
  return { element: [list, controls, feedback], given };
}

function present({ id, result: { weights } }) {
  const feedback = feedbackArea();
  const today = (arc) => state.network.arcByKey.get(arcKey(arc)).weight;
  const changes = weights.filter((arc) => arc.weight !== today(arc));
  const table = new Table({
    label: "Weights for the paths",
    empty: "Today's weights are kept as they are.",
    ...ofArcs,
    columns: [
      { title: "Direction", value: arcName },
      { title: "Today", value: today, show: number, width: 64 },
      { title: "New", value: ({ weight }) => weight, show: number, width: 64 },
    ],
  });
  return [
    h(
      "p",
      {},
      `${number(changes.length)} of ${counted(weights.length, "weight")} change: these are the smallest that fit, whatever today's are. Lock the links that must keep theirs. Other traffic may move too, and the rollout shows its loads.`,
    ),
    row(goButton("Plan the rollout", "rollout", "primary", { weights }), csvButton(feedback, id, "weights")),
    feedback,
    table.show(changes),
  ];
}

const explain = ({ result: { conflict } }) =>
  conflict && notice("advice", `Remove or redraw one of: ${conflict.join(", ")}.`);

export function givenPathsPanel() {
  const runner = new Runner({ kind: "inverse-weights", objective: "Largest weight", present, explain });
  const editor = pathEditor(() => runner.clear());
  const submit = (values) =>
    runner.start(() => {
      if (!editor.given().length) throw new Error("There is no path yet. Click its nodes on the map, in order.");
      return { ...values, paths: editor.given() };
    });
  const options = form(
    submit,
    row(
      numberField("Largest weight", "max_weight", null, { step: 1, min: 1, placeholder: "65534" }),
      timeLimitField(),
      submitButton("Find weights"),
    ),
    checkField("Same both ways", "symmetric"),
  );
  return {
    id: "given-paths",
    title: "Given paths",
    about: "Click each path's nodes in order, and find weights under which those paths are the only shortest ones.",
    body: [editor.element, options, runner.element],
  };
}
