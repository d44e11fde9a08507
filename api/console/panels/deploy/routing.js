// The Routing page: what controllers pull now, the versions before it, and router configuration.

import { call, everything } from "../../lib/api.js";
import { dialog } from "../../lib/dialog.js";
import { figures, fill, h, hint, row, stack } from "../../lib/dom.js";
import { action, attempt, feedbackArea, notice, warningsNotice } from "../../lib/feedback.js";
import { moment, percent } from "../../lib/format.js";
import { button } from "../../lib/forms.js";
import { Table } from "../../lib/table.js";
import { goButton } from "../../needs.js";
import { here } from "../../networks.js";
import { state, update, watchOn } from "../../state.js";
import { adoption } from "./adoption.js";
import { routerConfigForm } from "./router-config.js";

function current(routing, feedback) {
  const { version, max_utilization, published_at, stale, adopted, revision, job, steps, warnings } = routing;
  const show = action(feedback, async () => update({ openedJob: await call("GET", `jobs/${job}`), tab: "weights" }));
  return [
    h(
      "div",
      { class: "card" },
      figures(
        ["Version", version],
        ["Highest utilization", percent(max_utilization)],
        ["Published", moment(published_at)],
      ),
      h("code", {}, `GET /v1/${here("/routing")}`),
      !stale && !adopted && !steps && row(button("Show on the map", show, "link")),
    ),
    warningsNotice(warnings),
    stale &&
      notice(
        "warning",
        `These weights were made for revision ${revision}, and the network has changed since. `,
        goButton("Optimize again", "weights", "link"),
      ),
    steps?.length > 0 &&
      !adopted &&
      notice(
        "advice",
        "These weights are the end of a rollout. ",
        goButton("Take them step by step", "rollout", "link"),
      ),
    routerConfigForm(routing),
    adoption(routing),
  ];
}

export function routingPanel() {
  const [feedback, body] = [feedbackArea(), stack()];
  const goBack = action(feedback, async ({ version }) => {
    const effect = hint("Its weights become the next version, and controllers will get them at once.");
    if (!(await dialog(`Publish version ${version} again?`, "Publish", effect))) return;
    await call("PUT", here("/routing"), { body: { version } });
    await refresh();
  });
  const earlier = new Table({
    label: "Earlier versions",
    pick: goBack,
    columns: [
      { title: "Published", value: ({ published_at }) => published_at, show: moment },
      { title: "Version", value: ({ version }) => version, width: 70 },
      { title: "Revision", value: ({ revision }) => revision, width: 70 },
      { title: "Highest", value: ({ max_utilization }) => max_utilization, show: percent, width: 70 },
    ],
  });

  async function refresh() {
    const { network } = state;
    fill(body);
    const [newest, ...rest] = await everything(here("/routing/versions"));
    const routing = newest && (await call("GET", here("/routing")));
    if (network !== state.network) return;
    fill(
      body,
      newest
        ? current(routing, feedback)
        : [hint("Nothing is published for this network yet."), row(goButton("Optimize weights", "weights"))],
      rest.length > 0 && [h("h3", {}, "Earlier versions"), hint("Choose one to publish it again."), earlier.show(rest)],
    );
  }

  watchOn("routing", [], () => attempt(feedback, refresh, "Loading"));
  return { id: "routing", title: "Routing", about: "The published weights, which controllers pull.", body, feedback };
}
