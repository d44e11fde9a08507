// A table that sorts, filters, shows long lists a part at a time, and is walked with the arrow keys.

import { fill, h } from "./dom.js";
import { number } from "./format.js";

/** Fewer rows than this need no filter. */
const FEW = 9;
const collator = new Intl.Collator("en", { numeric: true });

function compare(a, b) {
  if (typeof a === "string" && typeof b === "string") return collator.compare(a, b);
  return (a ?? -Infinity) > (b ?? -Infinity) ? 1 : a === b ? 0 : -1;
}

/**
 * A column is `{title, value(row), show(value, row), width}`; one with a width holds figures, and is set right.
 * `pick(row)` makes rows selectable, `point(row or null)` follows the pointer and the focus,
 * `text(row)` is what the filter searches, and `key(row)` keeps the focus on a row when the rows are replaced.
 * `keys` gives what a letter does to the focused row. Only that row's controls are reached by Tab.
 */
export class Table {
  #options;
  #rows = [];
  #columns = [];
  #order = null;
  #page;
  #limit;
  #current = null;
  #filter;
  #head = h("tr");
  #body = h("tbody", { onkeydown: (event) => this.#walk(event) });
  #foot = h("div", { class: "table-foot muted" });

  constructor(options) {
    const { label, text, columns = [], page = 100 } = (this.#options = options);
    [this.#columns, this.#page, this.#limit] = [columns, page, page];
    this.#body.classList.toggle("picks", Boolean(options.pick));
    const name = `Filter ${label.toLowerCase()}`;
    this.#filter =
      text && h("input", { type: "search", placeholder: name, "aria-label": name, oninput: () => this.#draw() });
    this.element = h(
      "div",
      { class: "table" },
      this.#filter,
      h("table", { "aria-label": label }, h("thead", {}, this.#head), this.#body),
      this.#foot,
    );
  }

  show(rows, columns = this.#columns) {
    [this.#rows, this.#columns] = [rows, columns];
    this.#draw();
    return this.element;
  }

  reset() {
    if (this.#filter) this.#filter.value = "";
    [this.#current, this.#order, this.#limit] = [null, null, this.#page];
    this.show([]);
  }

  #keyOf(row) {
    return this.#options.key?.(row) ?? row;
  }

  #matching() {
    const words = this.#filter?.value.toLowerCase().split(/\s+/).filter(Boolean) ?? [];
    const rows = this.#rows.filter((row) =>
      words.every((word) => this.#options.text(row).toLowerCase().includes(word)),
    );
    const column = this.#columns.find(({ title }) => title === this.#order?.title);
    return column ? rows.sort((a, b) => this.#order.sign * compare(column.value(a), column.value(b))) : rows;
  }

  #draw() {
    const hadFocus = this.#body.contains(document.activeElement);
    const rows = this.#matching();
    const shown = rows.slice(0, this.#limit);
    fill(
      this.#head,
      this.#columns.map((column) => this.#heading(column)),
    );
    fill(
      this.#body,
      shown.map((row) => this.#line(row)),
    );
    this.#head.hidden = !rows.length;
    if (this.#filter) this.#filter.hidden = this.#rows.length < FEW && !this.#filter.value;
    fill(this.#foot, this.#footing(rows.length));

    const entry =
      this.#body.rows[
        Math.max(
          0,
          shown.findIndex((row) => this.#keyOf(row) === this.#current),
        )
      ];
    if (entry && (this.#options.pick || this.#options.point)) entry.tabIndex = 0;
    if (hadFocus) entry?.focus();
  }

  #footing(count) {
    if (!count) return this.#rows.length ? "Nothing matches the filter." : this.#options.empty;
    const more = () => {
      const first = this.#limit;
      this.#limit += Math.max(this.#page, first);
      this.#draw();
      this.#body.rows[first].focus();
    };
    return (
      count > this.#limit && [
        `${number(this.#limit)} of ${number(count)} shown. `,
        h("button", { class: "link", onclick: more }, "Show more"),
      ]
    );
  }

  #heading({ title, width }) {
    const sign = this.#order?.title === title ? this.#order.sign : 0;
    const sort = () => {
      this.#order = { title, sign: -sign || (width ? -1 : 1) };
      this.#draw();
      this.#head.querySelector("[aria-sort] button").focus();
    };
    const sorted = sign !== 0 && (sign > 0 ? "ascending" : "descending");
    return h(
      "th",
      { class: width && "figure", style: { width: width && `${width}px` }, "aria-sort": sorted },
      h("button", { type: "button", onclick: sort }, title),
    );
  }

  #line(row) {
    const { pick, point, chosen, keys } = this.#options;
    const cells = this.#columns.map(({ value, show = (plain) => plain, width }) =>
      h("td", { class: width && "figure" }, show(value(row), row)),
    );
    const line = h("tr", { tabindex: (pick || point) && -1, "aria-current": chosen?.(row) && "true" }, cells);
    const reach = (index) => line.querySelectorAll("input").forEach((control) => (control.tabIndex = index));
    reach(-1);
    if (pick) line.addEventListener("click", () => pick(row));
    line.addEventListener("keydown", ({ key, ctrlKey, metaKey }) => ctrlKey || metaKey || keys?.[key]?.(row));
    line.addEventListener("focusout", ({ relatedTarget }) => line.contains(relatedTarget) || reach(-1));
    line.addEventListener("focus", () => {
      this.#current = this.#keyOf(row);
      reach(0);
    });
    if (point) {
      for (const name of ["mouseenter", "focus"]) line.addEventListener(name, () => point(row));
      for (const name of ["mouseleave", "blur"]) line.addEventListener(name, () => point(null));
    }
    return line;
  }

  #walk(event) {
    const line = event.target;
    if (line.parentNode !== this.#body) return;
    const { firstChild, lastChild } = this.#body;
    const to = { ArrowDown: line.nextSibling, ArrowUp: line.previousSibling, Home: firstChild, End: lastChild }[
      event.key
    ];
    if (event.key === "Enter" || event.key === " ") line.click();
    else if (to) {
      [line.tabIndex, to.tabIndex] = [-1, 0];
      to.focus();
    } else return;
    event.preventDefault();
  }
}
