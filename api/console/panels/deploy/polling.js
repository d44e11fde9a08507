// Keeping a page up to date with what routers and other clients do.

import { attempt } from "../../lib/feedback.js";
import { watch } from "../../state.js";

const REFRESH_MS = 2000;

/** Call `refresh` when the page opens, and then again and again, until it is left or a call fails. */
export function pollOn(page, feedback, refresh) {
  let visit = 0;
  watch(["tab", "network"], async ({ tab, network }) => {
    const mine = ++visit;
    if (tab !== page || !network) return;
    attempt(feedback, async () => {
      while (mine === visit) {
        if (!document.hidden) await refresh();
        await new Promise((resume) => setTimeout(resume, REFRESH_MS));
      }
    });
  });
}
