// Telling the user that something is under way, or why it failed.

import { fill, h } from "./dom.js";
import { sentence } from "./format.js";

const MOST_WARNINGS = 5;

export const feedbackArea = () => h("div", { class: "feedback", "aria-live": "polite" });

export const notice = (tone, ...children) =>
  h("div", { class: `notice ${tone}`, role: tone === "error" && "alert" }, children);

/** The API's phrases, as a list of sentences. */
export const phraseList = (phrases) =>
  h(
    "ul",
    {},
    phrases.map((phrase) => h("li", {}, sentence(phrase))),
  );

/** A reply's warnings, in one notice. Of a long list, the end is folded. */
export function warningsNotice(warnings) {
  if (!warnings?.length) return false;
  if (warnings.length === 1) return notice("warning", sentence(warnings[0]));
  const shown = warnings.length > MOST_WARNINGS ? MOST_WARNINGS - 1 : MOST_WARNINGS;
  const rest = warnings.slice(shown);
  return notice(
    "warning",
    phraseList(warnings.slice(0, shown)),
    rest.length > 0 && h("details", {}, h("summary", {}, `${rest.length} more warnings`), phraseList(rest)),
  );
}

/** The warnings that an element does not state already. */
export const unsaid = (warnings = [], { textContent }) =>
  warnings.filter((one) => !textContent.includes(sentence(one)));

function errorNotice({ message, faults = [], remedy }) {
  const all =
    faults.length > 1 && h("details", {}, h("summary", {}, `All ${faults.length} faults`), phraseList(faults));
  return notice("error", message, all, remedy && h("p", {}, remedy));
}

/** Run `work`, showing `doing` in a feedback area meanwhile, and any error afterwards. Resolves to whether it worked. */
export async function attempt(area, work, doing) {
  const busy = doing && h("p", { class: "busy" }, doing);
  fill(area, busy);
  try {
    await work();
    return true;
  } catch (error) {
    if (error.name === "AbortError") return false;
    fill(area, errorNotice(error));
    area.scrollIntoView({ block: "nearest" });
    return false;
  } finally {
    busy?.remove();
  }
}

/** A handler that attempts `work`, and ignores a second click while it runs. */
export function action(area, work, doing) {
  let running = false;
  return async (...given) => {
    if (running) return false;
    running = true;
    const worked = await attempt(area, () => work(...given), doing);
    running = false;
    return worked;
  };
}

/** A handler that attempts `work(signal, ...)`, and aborts the call before it. */
export function latestOnly(area, work, doing) {
  let latest;
  return (...given) => {
    latest?.abort();
    const { signal } = (latest = new AbortController());
    return attempt(area, () => work(signal, ...given), doing);
  };
}
