"""Using the console as a person does, and reading back what its map has drawn."""

import json

from playwright.sync_api import expect

from tests.support.processes import eventually

# The map is a canvas, so what it shows is read from the Cytoscape instance that draws it.
_ARCS = """map => JSON.stringify(map._cyreg.cy.edges().map(edge => ({
    ...edge.data("arc"), ...edge.renderedMidpoint(), label: edge.style("label"),
    colour: edge.style("line-color"), width: edge.numericStyle("width") * edge.cy().zoom(),
    line: edge.style("line-style"), mark: edge.style("mid-target-arrow-shape"),
    band: edge.numericStyle("underlay-opacity") ? edge.style("underlay-color") : null,
})))"""
_NODES = """map => JSON.stringify(map._cyreg.cy.nodes().map(node => ({
    id: node.data("node").id, ...node.renderedPosition(), label: node.style("label"), shape: node.style("shape"),
})))"""
# The map takes its size as a frame is drawn.
_AFTER_A_FRAME = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
_PATH_WIDTH = 4


class Console:
    def __init__(self, page, service):
        self.page, self.service, self.faults = page, service, []
        self.map, self.panel = page.locator("#map"), page.get_by_role("tabpanel")
        self.headline, self.banner = page.locator(".headline"), page.locator("#banner")
        self.header, self.legend, self.card = (page.locator(f"#{name}") for name in ("header", "legend", "link-card"))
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
        self.page.evaluate(_AFTER_A_FRAME)
        return name

    def go(self, tab):
        """Open a page, unfolding its task first if need be."""
        wanted = self.page.get_by_role("tab", name=tab, exact=True, include_hidden=True)
        if not wanted.is_visible():
            self.page.locator(f".task[title*='{tab}']").click()
        wanted.click()

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def unfold(self, summary):
        self.panel.locator("summary", has_text=summary).filter(visible=True).first.click()

    def stored(self, name, route=""):
        return self.service.call("GET", f"topologies/{name}{route}").json()

    def field(self, label):
        return self.panel.get_by_label(label).filter(visible=True)

    def rows(self, table):
        return self.page.get_by_role("table", name=table, exact=True).locator("tbody tr")

    def confirm(self, action):
        self.page.get_by_role("dialog").get_by_role("button", name=action).click()

    def give(self, button, name, text):
        """Choose a file."""
        with self.page.expect_file_chooser() as chooser:
            self.button(button).click()
        chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": text.encode()})

    def downloaded(self, button):
        with self.page.expect_download() as download:
            self.button(button).click()
        return download.value.path().read_text()

    def optimize(self):
        self.go("Weights")
        self.field("Time limit").fill("3")
        self.button("Optimize").click()
        expect(self.button("Publish at once")).to_be_visible()

    def publish(self):
        self.button("Publish at once").click()
        self.confirm("Publish")
        expect(self.button("Download configuration")).to_be_visible()

    def arcs(self):
        return {(arc["link"], arc["source"]): arc for arc in json.loads(self.map.evaluate(_ARCS))}

    def nodes(self):
        return {node["id"]: node for node in json.loads(self.map.evaluate(_NODES))}

    def click_on(self, drawn):
        self.map.click(position={"x": drawn["x"], "y": drawn["y"]})

    def fail_on_the_map(self, link, source):
        self.click_on(self.arcs()[link, source])
        expect(self.card).to_contain_text(link)
        self.button("Fail").click()
        self.button("Close").click()

    def expect_drawn(self, look, expected):
        """Wait until `look` at the arcs gives what is expected."""
        try:
            eventually(lambda: look(self.arcs()) == expected, 20)
        except TimeoutError:
            assert look(self.arcs()) == expected

    def expect_labels(self, labels):
        """Wait until just these hops have labels."""
        self.expect_drawn(
            lambda arcs: {arc["source"] + arc["target"]: arc["label"] for arc in arcs.values() if arc["label"]}, labels
        )

    def expect_path(self, *hops):
        """Wait until just these hops, such as `AB`, are drawn as paths."""

        def highlighted(arcs):
            return {arc["source"] + arc["target"] for arc in arcs.values() if round(arc["width"], 2) == _PATH_WIDTH}

        self.expect_drawn(highlighted, set(hops))
