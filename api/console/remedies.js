// What to do about the refusals that the console can help with.

import { remedies } from "./lib/api.js";
import { button } from "./lib/forms.js";
import { goButton } from "./needs.js";

const reload = () => button("Load the newest revision", () => location.reload(), "link");

export function offerRemedies() {
  remedies.set("unknown_capacity", () => goButton("Add capacities", "details", "link"));
  remedies.set("unknown_delay", () => goButton("Add delays", "details", "link"));
  remedies.set("wrong_revision", reload);
  remedies.set(412, reload);
  for (const status of [429, 503]) remedies.set(status, () => "Nothing is wrong with the request: try again shortly.");
}
