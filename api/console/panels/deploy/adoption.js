// Saying that the routers have the published weights.

import { call } from "../../lib/api.js";
import { dialog } from "../../lib/dialog.js";
import { h, hint, row, stack } from "../../lib/dom.js";
import { action, feedbackArea, notice } from "../../lib/feedback.js";
import { button } from "../../lib/forms.js";
import { goButton } from "../../needs.js";
import { here, reopen } from "../../networks.js";

async function adopt(version) {
  const effect = hint(
    "Do this only once every router has them. They become today's weights, in a new revision, and the next job starts from them.",
  );
  if (!(await dialog("Adopt these weights?", "Adopt", effect))) return;
  await call("POST", here("/routing/adopt"), { query: { version } });
  await reopen();
}

export function adoption({ version, adopted, revision }, tone) {
  if (adopted) {
    const next = row(
      goButton("See the loads", "links"),
      goButton("See what changed", "revisions"),
      goButton("Measure again", "counters", undefined, {}),
    );
    return notice("good", stack(h("p", {}, `Adopted: these are the weights of revision ${revision}.`), next));
  }
  const feedback = feedbackArea();
  return stack(
    row(
      button(
        "Adopt",
        action(feedback, () => adopt(version)),
        tone,
      ),
      hint("Once every router has the new weights."),
    ),
    feedback,
  );
}
