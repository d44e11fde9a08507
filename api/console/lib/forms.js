// Form controls. Each is named after the API field that it fills.

import { h } from "./dom.js";

export const field = (label, control) => h("label", { class: "field" }, h("span", {}, label), control);
export const fields = (...children) => h("div", { class: "fields" }, children);

export const numberField = (label, name, value, attributes = {}) =>
  field(
    label,
    h("input", { type: "number", name, value, min: 0, step: "any", required: value != null, ...attributes }),
  );

export const choiceField = (label, name, options) =>
  field(
    label,
    h(
      "select",
      { name },
      Object.entries(options).map(([value, text]) => h("option", { value }, text)),
    ),
  );

export const checkField = (label, name, attributes = {}) =>
  h("label", { class: "check" }, h("input", { type: "checkbox", name, ...attributes }), label);

export const timeLimitField = () => numberField("Time limit, s", "time_limit_s", 10, { min: 0.01 });

/** Typed as a percentage, and sent as a ratio. */
export const percentField = (label, name, value, attributes = {}) =>
  numberField(`${label}, %`, name, value, { "data-percent": true, ...attributes });

export const moreOptions = (...children) => h("details", {}, h("summary", {}, "More options"), fields(children));

/** A text box that suggests the open network's nodes. */
export const nodeInput = (attributes) =>
  h("input", { list: "node-names", autocomplete: "off", spellcheck: "false", ...attributes });

export const button = (label, onclick, tone) => h("button", { type: "button", class: tone, onclick }, label);
export const submitButton = (label, tone = "primary") => h("button", { class: tone }, label);

/** A button that asks for a file. */
export function fileButton(label, take, tone) {
  const onchange = () => {
    if (input.files.length) take(input.files[0]);
    input.value = "";
  };
  const input = h("input", { type: "file", hidden: true, onchange });
  return [button(label, () => input.click(), tone), input];
}

/** The named controls' values. Those left empty are left out, so that the API's defaults hold. */
export function valuesOf(element) {
  const read = ({ type, checked, valueAsNumber, value, dataset }) =>
    ({ checkbox: checked, number: valueAsNumber / ("percent" in dataset ? 100 : 1) })[type] ?? value;
  const filled = [...element.elements].filter(({ name, value, disabled }) => name && value !== "" && !disabled);
  return Object.fromEntries(filled.map((control) => [control.name, read(control)]));
}

export function form(submit, ...children) {
  const onsubmit = (event) => {
    event.preventDefault();
    submit(valuesOf(event.currentTarget));
  };
  return h("form", { class: "stack", onsubmit }, children);
}

/** A phrase of the API's, with each field or choice that it names called as the forms in `element` call it. */
export const inFormWords = (phrase, element) =>
  phrase.replace(/(?<=^|\s)[a-z]+(_[a-z]+)+(?=$|[\s,:;])/g, (name) => {
    const label = element.querySelector(`.field:has([name=${name}]) > span, option[value=${name}]`);
    return label ? `“${label.textContent.split(",")[0]}”` : name;
  });

/** A choice of a few, all in view. */
export function toggleGroup(label, options, choose) {
  const radios = Object.entries(options).map(([value, text], i) =>
    h(
      "label",
      {},
      h("input", { type: "radio", name: label, value, checked: i === 0, onchange: () => choose(value) }),
      text,
    ),
  );
  const element = h("div", { class: "toggle-group", role: "radiogroup", "aria-label": label }, radios);
  const show = (value) => element.querySelectorAll("input").forEach((radio) => (radio.checked = radio.value === value));
  return { element, show };
}

/** A checkbox in a table's row. A click on it does not choose the row. */
export const rowCheck = (label, checked, change) =>
  h("input", {
    type: "checkbox",
    "aria-label": label,
    checked,
    onclick: (event) => {
      event.stopPropagation();
      change(event.target.checked, event.target);
    },
  });
