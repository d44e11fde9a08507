// The map: keeps Cytoscape in step with the state, and turns clicks and keys into changes of it.

import { otherDirection } from "../networks.js";
import { mapEvents, state, update, watch } from "../state.js";
import cytoscape from "../vendor/cytoscape-3.35.1.min.js";
import { elementsOf } from "./elements.js";
import { placeLabels } from "./labels.js";
import { extent, placeNodes } from "./layout.js";
import { Painter, thinning } from "./painter.js";
import { utilizationOf } from "./palette.js";
import { arcLooks, nodesInView, picksNodes, shownLoads } from "./scene.js";
import { mountTooltip } from "./tooltip.js";

const MARGIN_PX = { x: 56, y: 34 };
const PAN_PX = 80;
const SETTLE_MS = 200;
const ABOVE = { x: 0, y: -1 };

/** The two lanes of a link are too close to aim at, so a click on either means the busier. */
function busierDirection(arc) {
  const heat = ({ key }) => utilizationOf(shownLoads(state)?.byArc.get(key) ?? {});
  const back = otherDirection(arc);
  return back && heat(back) > heat(arc) ? back : arc;
}

const shapeOf = ({ id, topology }) =>
  JSON.stringify([id, topology.nodes.map(({ id, lon, lat, x, y }) => [id, lon, lat, x, y])]);

class NetworkMap {
  #cy;
  #painter;
  #timer;
  /** Whether the view is still the whole network, and should stay so when the window is resized. */
  #fitted = true;
  /** The network's id and nodes when they were last placed, their places, and whether those are automatic. */
  #laid = {};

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
    // Cytoscape waits before it follows its container, so the map would be shown and then jump.
    new ResizeObserver(() => cy.resize()).observe(container);
    cy.on("tap", "edge", ({ target }) => update({ chosen: busierDirection(target.data("arc")).key }));
    cy.on("tap", ({ target }) => target === cy && update({ chosen: null }));
    cy.on("tap", "node", ({ target }) =>
      mapEvents.dispatchEvent(new CustomEvent("node", { detail: target.data("node").id })),
    );
    container.addEventListener("keydown", (event) => this.#press(event));
    mountTooltip(cy);
  }

  get isAutomatic() {
    return Boolean(this.#laid.automatic);
  }

  /** Unless a layout is asked for, a new revision with the same nodes keeps their places and the view. */
  lay(automatic) {
    const [cy, { network }] = [this.#cy, state];
    const shape = network && shapeOf(network);
    const isNew = automatic !== undefined || shape !== this.#laid.shape;
    if (isNew) this.#laid = { shape, automatic, places: network && placeNodes(network, automatic) };
    const elements = network ? elementsOf(network, this.#laid.places) : [];
    cy.batch(() => {
      cy.elements().remove();
      cy.add(elements);
      if (isNew) this.fit();
      this.#painter.forget();
      this.#style();
    });
    this.point();
  }

  /** Several changes in a row cost one restyling. */
  restyle(delay = 0) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#style(), delay);
  }

  #style() {
    clearTimeout(this.#timer);
    if (!state.network) return;
    const picks = picksNodes(state) ? state.picks : new Map();
    const marked = new Set(state.drawings[state.tab]?.nodes);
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
      const { id, lan, transit } = element.data("node");
      const [picked, side] = [picks.has(id) || marked.has(id), sides.get(element.id())];
      return {
        picked,
        lan,
        overloaded: transit === false,
        side: side ?? ABOVE,
        label: picked || side ? textOf(element) : "",
      };
    });
  }

  point() {
    this.#painter.point([state.pointed, state.network?.arcByKey.get(state.chosen)?.link]);
  }

  /** Whether the middle of an arc is in the right half of the view. */
  isOnTheRight({ source, target }) {
    const ends = this.#cy.nodes((node) => [source, target].includes(node.data("node").id));
    return ends.reduce((sum, node) => sum + node.renderedPosition("x"), 0) > this.#cy.width();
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
  watch(["pointed", "chosen"], () => map.point());
  return map;
}
