// Puts the console together, and opens the network and page that the address names.

import { mountHeader } from "./header.js";
import { attempt } from "./lib/feedback.js";
import { mountLegend } from "./map/legend.js";
import { mountMap } from "./map/map.js";
import { mountToolbar } from "./map/toolbar.js";
import { listNetworks, openNetwork } from "./networks.js";
import { capacityPanel } from "./panels/capacity.js";
import { demandsPanel } from "./panels/demands.js";
import { jobsPanel } from "./panels/jobs.js";
import { linksPanel } from "./panels/links.js";
import { networksPanel } from "./panels/networks.js";
import { pathsPanel } from "./panels/paths.js";
import { reservationsPanel } from "./panels/reservations.js";
import { routingPanel } from "./panels/routing.js";
import { weightsPanel } from "./panels/weights.js";
import { state, update, watch } from "./state.js";
import { mountTabs } from "./tabs.js";
import { followWhatIf } from "./whatif.js";

const panels = [
  networksPanel(),
  linksPanel(),
  demandsPanel(),
  weightsPanel(),
  pathsPanel(),
  capacityPanel(),
  routingPanel(),
  jobsPanel(),
  reservationsPanel(),
];
mountHeader();
mountTabs(panels);
mountToolbar(mountMap());
mountLegend();
followWhatIf();

async function followAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  const [id, page] = [address.get("network"), address.get("page")];
  await listNetworks();
  if (!id) return;
  if (id !== state.network?.id) await openNetwork(id);
  update({ tab: panels.some((panel) => panel.id === page) ? page : "links" });
}

watch(["network", "tab"], ({ network, tab }) => {
  const address = network ? `#${new URLSearchParams({ network: network.id, page: tab })}` : location.pathname;
  history.replaceState(null, "", address);
  document.title = network ? `${network.id} · Pathsmith` : "Pathsmith";
});
addEventListener("hashchange", () => attempt(panels[0].feedback, followAddress));
attempt(panels[0].feedback, followAddress);
