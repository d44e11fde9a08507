// Importing a file as a new network, and the other networks that it may hold.

import { call } from "../../lib/api.js";
import { addNetwork, stemOf } from "../../networks.js";

/** By the id that it was stored under: a file, and the names of the networks in it. */
export const imported = new Map();

/** The Details page counts unknown capacities itself, and keeps the count up to date. */
export const lastingWarnings = (warnings) => warnings.filter((text) => !text.startsWith("links of unknown capacity"));

export function importNetwork(file, network) {
  return addNetwork([stemOf(file), network].filter(Boolean).join(" "), async (id) => {
    const { warnings, networks } = await call("POST", `topologies/${id}/import`, { body: file, query: { network } });
    imported.set(id, { file, networks });
    return lastingWarnings(warnings);
  });
}
