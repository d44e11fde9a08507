// Telling the user that something is under way, or why it failed.

import { fill, h } from "./dom.js";

export const feedbackArea = () => h("div", { class: "feedback", "aria-live": "polite" });

export const notice = (tone, ...children) =>
  h("div", { class: `notice ${tone}`, role: tone === "error" && "alert" }, children);

/** Run `work`, showing `doing` in a feedback area meanwhile, and any error afterwards. */
export async function attempt(area, work, doing) {
  const busy = doing && h("p", { class: "busy" }, doing);
  fill(area, busy);
  try {
    await work();
  } catch (error) {
    fill(area, notice("error", error.message));
    area.scrollIntoView({ block: "nearest" });
  } finally {
    busy?.remove();
  }
}

/** A handler that attempts `work`, and ignores a second click while it runs. */
export function action(area, work, doing) {
  let running = false;
  return async (...given) => {
    if (running) return;
    running = true;
    await attempt(area, () => work(...given), doing);
    running = false;
  };
}
