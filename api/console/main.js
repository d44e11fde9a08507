// Puts the console together, and opens the network and page that the address names.

import { mountHeader } from "./header.js";
import { attempt } from "./lib/feedback.js";
import { mountLegend } from "./map/legend.js";
import { mountLinkCard } from "./map/link-card.js";
import { mountMap } from "./map/map.js";
import { mountToolbar } from "./map/toolbar.js";
import { listNetworks, openNetwork } from "./networks.js";
import { peersPanel } from "./panels/deploy/peers.js";
import { policiesPanel } from "./panels/deploy/policies.js";
import { rolloutPanel } from "./panels/deploy/rollout.js";
import { routingPanel } from "./panels/deploy/routing.js";
import { capacityPanel } from "./panels/design/capacity.js";
import { pathsPanel } from "./panels/design/paths.js";
import { reservationsPanel } from "./panels/design/reservations.js";
import { givenPathsPanel } from "./panels/improve/given-paths.js";
import { segmentsPanel } from "./panels/improve/segments.js";
import { weightsPanel } from "./panels/improve/weights.js";
import { bestCasePanel } from "./panels/inspect/best-case.js";
import { failuresPanel } from "./panels/inspect/failures.js";
import { linksPanel } from "./panels/inspect/links.js";
import { worstCasePanel } from "./panels/inspect/worst-case.js";
import { jobsPanel } from "./panels/jobs.js";
import { detailsPanel } from "./panels/network/details.js";
import { networksPanel } from "./panels/network/networks.js";
import { revisionsPanel } from "./panels/network/revisions.js";
import { countersPanel } from "./panels/traffic/counters.js";
import { demandsPanel } from "./panels/traffic/demands.js";
import { offerRemedies } from "./remedies.js";
import { state, update, watch } from "./state.js";
import { mountTabs } from "./tabs.js";
import { followWhatIf } from "./whatif.js";

const tasks = {
  Network: [networksPanel(), detailsPanel(), revisionsPanel()],
  Traffic: [countersPanel(), demandsPanel()],
  Inspect: [linksPanel(), failuresPanel(), worstCasePanel(), bestCasePanel()],
  Improve: [weightsPanel(), segmentsPanel(), givenPathsPanel()],
  Deploy: [rolloutPanel(), routingPanel(), policiesPanel(), peersPanel()],
  Design: [pathsPanel(), reservationsPanel(), capacityPanel()],
  Jobs: [jobsPanel()],
};
const panels = Object.values(tasks).flat();
offerRemedies();
mountHeader();
mountTabs(tasks);
const map = mountMap();
mountToolbar(map);
mountLinkCard(map);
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
