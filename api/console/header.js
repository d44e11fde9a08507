// The top bar: which network and demands are open.

import { fill, h } from "./lib/dom.js";
import { counted, rate } from "./lib/format.js";
import { askForToken, token } from "./lib/token.js";
import { openDemandSet } from "./networks.js";
import { render } from "./state.js";

function demandChoice({ demandSets, demandSet }) {
  if (!demandSets.length) return h("span", { class: "muted" }, "No demands");
  const options = demandSets.map(({ id, demand_count, total_mbps, origin }) =>
    h(
      "option",
      { value: id, selected: id === demandSet.id },
      `${id}: ${counted(demand_count, "demand")}, ${rate(total_mbps)}${origin ? `, ${origin}` : ""}`,
    ),
  );
  const onchange = ({ target }) => openDemandSet(demandSets[target.selectedIndex]);
  return h("select", { "aria-label": "Demand set", onchange }, options);
}

export function mountHeader() {
  const opened = h("div", { class: "opened" });
  const changeToken = () => askForToken(false).then((given) => given && location.reload());
  const tokenButton = h("button", { class: "link", onclick: changeToken }, "Token");
  fill(
    document.getElementById("header"),
    h("h1", {}, h("img", { src: "console/icon.svg", alt: "" }), "Pathsmith"),
    opened,
    tokenButton,
    h("a", { href: "docs", target: "_blank" }, "API reference"),
  );

  render(["network", "networks", "demandSets"], (state) => {
    const { network } = state;
    tokenButton.hidden = !token();
    fill(
      opened,
      network && [
        h("strong", {}, network.id),
        h(
          "span",
          { class: "muted" },
          `${counted(network.nodes.size, "node")} · ${counted(network.links.size, "link")} · revision ${network.revision}`,
        ),
        demandChoice(state),
      ],
    );
  });
}
