"""Using the console as a person does, and reading back what its map has drawn."""

import json

from playwright.sync_api import expect

from tests.support.processes import eventually

# The map is a canvas, so what it shows is read from the Cytoscape instance that draws it.
_ARCS = """map => JSON.stringify(map._cyreg.cy.edges().map(edge => ({
    ...edge.data("arc"), ...edge.renderedMidpoint(), label: edge.style("label"),
    colour: edge.style("line-color"), width: edge.numericStyle("width") * edge.cy().zoom(),
})))"""
_NODES = """map => JSON.stringify(map._cyreg.cy.nodes().map(node => ({
    id: node.data("node").id, ...node.renderedPosition(), label: node.style("label"),
})))"""
_PATH_WIDTH = 4


class Console:
    def __init__(self, page, service):
        self.page, self.service, self.faults = page, service, []
        self.map, self.panel = page.locator("#map"), page.get_by_role("tabpanel")
        self.headline, self.banner = page.locator(".headline"), page.locator("#banner")
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("console", self._note_message)
        page.on("request", self._note_request)

    def _note_message(self, message):
        # The browser also logs each refusal by the API, and those are the console's to explain.
        if message.type in ("error", "warning") and not message.text.startswith("Failed to load resource"):
            self.faults.append(message.text)

    def _note_request(self, request):
        if not request.url.removeprefix("blob:").startswith((f"{self.service.url}/", "data:")):
            self.faults.append(f"outside request: {request.url}")

    def open(self, topology=None, demands=None, page="links"):
        """Open the console, on a newly stored network if one is given. Returns its id."""
        name = topology and self.service.store(topology, demands)
        self.page.goto(f"{self.service.url}/" + (f"#network={name}&page={page}" if name else ""))
        expect(self.page.locator(f"#{page}" if name else ".samples button").first).to_be_visible()
        return name

    def go(self, tab):
        self.page.get_by_role("tab", name=tab).click()

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def field(self, label):
        return self.panel.get_by_label(label).filter(visible=True)

    def rows(self, table):
        return self.page.get_by_role("table", name=table, exact=True).locator("tbody tr")

    def confirm(self, action):
        self.page.get_by_role("dialog").get_by_role("button", name=action).click()

    def downloaded(self, button):
        with self.page.expect_download() as download:
            self.button(button).click()
        return download.value.path().read_text()

    def optimize(self):
        self.go("Weights")
        self.button("Optimize").click()
        expect(self.button("Publish")).to_be_visible()

    def publish(self):
        self.button("Publish").click()
        self.confirm("Publish")
        expect(self.button("Download configuration")).to_be_visible()

    def arcs(self):
        return {(arc["link"], arc["source"]): arc for arc in json.loads(self.map.evaluate(_ARCS))}

    def nodes(self):
        return {node["id"]: node for node in json.loads(self.map.evaluate(_NODES))}

    def click_on(self, drawn):
        self.map.click(position={"x": drawn["x"], "y": drawn["y"]})

    def expect_drawn(self, look, expected):
        """Wait until `look` at the arcs gives what is expected."""
        try:
            eventually(lambda: look(self.arcs()) == expected, 20)
        except TimeoutError:
            assert look(self.arcs()) == expected

    def expect_path(self, *hops):
        """Wait until just these hops, such as `AB`, are drawn as paths."""

        def highlighted(arcs):
            return {arc["source"] + arc["target"] for arc in arcs.values() if round(arc["width"], 2) == _PATH_WIDTH}

        self.expect_drawn(highlighted, set(hops))
