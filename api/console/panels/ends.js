// The ends of one or more paths, typed or picked on the map.

import { fill, h, row, stack } from "../lib/dom.js";
import { button, field, nodeInput } from "../lib/forms.js";
import { mapEvents, state, update, watch } from "../state.js";

const LETTERS = "ABCDEFGHIJKLMNOP";

/** Starts with `least` pairs of ends. With more than one, pairs can be added. */
export function endsPicker(least) {
  const pairs = stack();
  const inputs = () => [...pairs.querySelectorAll("input")];
  const add = button("Add a path", () => addPair().querySelector("input").focus(), "link");
  const element = stack(pairs, row(least > 1 && add, button("Clear", reset, "link")));

  function mark() {
    const picks = new Map();
    inputs().forEach((input, i) => {
      const { value } = input;
      const isNode = state.network?.nodes.has(value);
      input.setCustomValidity(!value || isNode ? "" : `There is no node ${value}.`);
      if (isNode) picks.set(value, [picks.get(value), LETTERS[i]].filter(Boolean).join(", "));
    });
    update({ picks });
  }

  function addPair() {
    const first = inputs().length;
    const end = (word, i) =>
      field(
        `${word} (${LETTERS[i]})`,
        nodeInput({ required: true, placeholder: "Click or type a node", oninput: mark }),
      );
    add.hidden = first + 2 === LETTERS.length;
    return pairs.appendChild(h("div", { class: "fields" }, end("From", first), end("To", first + 1)));
  }

  function reset() {
    fill(pairs);
    for (let i = 0; i < least; i++) addPair();
    mark();
  }

  mapEvents.addEventListener("node", ({ detail: id }) => {
    if (!element.checkVisibility()) return;
    if (inputs().every(({ value }) => value)) inputs().forEach((input) => (input.value = ""));
    inputs().find(({ value }) => !value).value = id;
    mark();
  });
  watch(["network"], reset);

  const every = (parity) =>
    inputs()
      .filter((_, i) => i % 2 === parity)
      .map(({ value }) => value);
  return { element, mark, sources: () => every(0), targets: () => every(1) };
}
