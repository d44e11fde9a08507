// The map: keeps Cytoscape in step with the state, and turns clicks and keys into changes of it.

import { mapEvents, state, watch } from "../state.js";
import cytoscape from "../vendor/cytoscape-3.35.1.min.js";
import { toggleFailure } from "../whatif.js";
import { elementsOf } from "./elements.js";
import { placeLabels } from "./labels.js";
import { extent, placeNodes } from "./layout.js";
import { Painter, thinning } from "./painter.js";
import { arcLooks, nodesInView, showsWhatIf } from "./scene.js";
import { mountTooltip } from "./tooltip.js";

const MARGIN_PX = { x: 56, y: 34 };
const PAN_PX = 80;
const SETTLE_MS = 200;
const ABOVE = { x: 0, y: -1 };

class NetworkMap {
  #cy;
  #painter;
  #timer;
  /** Whether the view is still the whole network, and should stay so when the window is resized. */
  #fitted = true;

  constructor(container) {
    const cy = (this.#cy = cytoscape({
      container,
      minZoom: 0.1,
      maxZoom: 60,
      boxSelectionEnabled: false,
      autounselectify: true,
      autoungrabify: true,
      // A picture of the map is moved in its place, which keeps dragging smooth however large the network.
      textureOnViewport: true,
    }));
    this.#painter = new Painter(cy);
    cy.on("viewport", () => this.restyle(SETTLE_MS));
    cy.on("dragpan scrollzoom pinchzoom", () => (this.#fitted = false));
    cy.on("resize", () => this.#fitted && this.fit());
    cy.on("tap", "edge", ({ target }) => showsWhatIf(state) && toggleFailure(target.data("arc").link));
    cy.on("tap", "node", ({ target }) =>
      mapEvents.dispatchEvent(new CustomEvent("node", { detail: target.data("node").id })),
    );
    container.addEventListener("keydown", (event) => this.#press(event));
    mountTooltip(cy);
  }

  lay(automatic = false) {
    const [cy, { network }] = [this.#cy, state];
    const elements = network ? elementsOf(network, placeNodes(network, automatic)) : [];
    cy.batch(() => {
      cy.elements().remove();
      cy.add(elements);
      this.fit();
      this.#painter.forget();
      this.#style();
    });
  }

  /** Several changes in a row cost one restyling. */
  restyle(delay = 0) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#style(), delay);
  }

  #style() {
    clearTimeout(this.#timer);
    if (!state.network) return;
    const picks = state.tab === "paths" ? state.picks : new Map();
    const inView = nodesInView(state);
    const arcLook = arcLooks(state);
    const pickOf = (node) => picks.get(node.data("node").id);
    const textOf = (node) => (pickOf(node) ? `${pickOf(node)}: ` : "") + node.data("name");
    const sides = placeLabels(this.#cy, {
      textOf,
      favoured: (id) => inView.has(id) || picks.has(id),
      labelledEdges: this.#cy.edges((edge) => Boolean(arcLook(edge.data("arc")).label)),
      crowded: thinning(this.#cy) < 1,
    });
    this.#painter.paint((element) => {
      if (element.isEdge()) return { ...arcLook(element.data("arc")), place: element.data("place") };
      const [picked, side] = [Boolean(pickOf(element)), sides.get(element.id())];
      return { picked, side: side ?? ABOVE, label: picked || side ? textOf(element) : "" };
    });
  }

  point(link) {
    this.#painter.point(link);
  }

  fit() {
    const cy = this.#cy;
    if (cy.nodes().empty()) return;
    const { left, top, width, height } = extent(cy.nodes().map((node) => node.position()));
    const zoom = Math.min((cy.width() - 2 * MARGIN_PX.x) / width, (cy.height() - 2 * MARGIN_PX.y) / height, 2);
    this.#look({ x: left + width / 2, y: top + height / 2 }, Math.max(zoom, cy.minZoom()));
    this.#fitted = true;
  }

  zoom(factor) {
    this.#cy.zoom({
      level: this.#cy.zoom() * factor,
      renderedPosition: { x: this.#cy.width() / 2, y: this.#cy.height() / 2 },
    });
    this.#fitted = false;
  }

  /** Move in on a node, far enough for its neighbours to be told apart. */
  centre(id) {
    const node = this.#cy.nodes((one) => one.data("node").id === id);
    this.#look(node.position(), Math.max(this.#cy.zoom(), 1, Math.sqrt(this.#cy.nodes().length) / 7));
    this.#fitted = false;
    this.#style();
  }

  #look({ x, y }, zoom) {
    this.#cy.viewport({ zoom, pan: { x: this.#cy.width() / 2 - x * zoom, y: this.#cy.height() / 2 - y * zoom } });
  }

  #press(event) {
    const pan = (x, y) => () => this.#cy.panBy({ x: x * PAN_PX, y: y * PAN_PX });
    const act = {
      ArrowLeft: pan(1, 0),
      ArrowRight: pan(-1, 0),
      ArrowUp: pan(0, 1),
      ArrowDown: pan(0, -1),
      "+": () => this.zoom(1.5),
      "=": () => this.zoom(1.5),
      "-": () => this.zoom(1 / 1.5),
      0: () => this.fit(),
    }[event.key];
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    act();
  }
}

export function mountMap() {
  const map = new NetworkMap(document.getElementById("map"));
  watch(["network"], () => map.lay());
  watch(["loads", "side", "failed", "drawings", "picks", "tab"], () => map.restyle());
  watch(["pointed"], ({ pointed }) => map.point(pointed));
  return map;
}
