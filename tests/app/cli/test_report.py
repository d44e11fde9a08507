"""The HTML report: what it says, and that it says the same as the API."""

import hashlib
import json
import re
from copy import deepcopy
from pathlib import Path
from xml.etree import ElementTree

import pytest

from api import examples
from app.cli.exits import Failure
from app.cli.report import study
from app.cli.running import solve
from tests.support.manual import ROOT

JOURNEY = ROOT / "examples/journey"


class Page:
    def __init__(self, name="report.html"):
        self.source = Path(name).read_text()
        self.root = ElementTree.fromstring(re.sub("<!doctype html>|<meta [^>]*>", "", self.source))
        self.sections = [section.get("id") for section in self.root.iter("section")]

    def find(self, section, path):
        return self.root.findall(f".//section[@id='{section}']//{path}")

    def texts(self, section, path):
        return ["".join(element.itertext()) for element in self.find(section, path)]

    def rows(self, section):
        return [["".join(cell.itertext()) for cell in row] for row in self.find(section, "tbody/tr")]

    @property
    def warnings(self):
        return "\n".join(self.texts("warnings", "li"))


def variant(change):
    document = deepcopy(examples.TOPOLOGY)
    change(document)
    Path("net.json").write_text(json.dumps(document))


def test_a_dump_and_counters_become_a_report_with_no_server(pathsmith):
    files = ["--interfaces", f"{JOURNEY}/interfaces.csv", "--counters", f"{JOURNEY}/counters.csv"]
    line = "report --url= --ecmp --max-changes 3 -t 2 --format iosxr --title CHG-1"
    done = pathsmith(line, f"{JOURNEY}/isis.log", *files)
    page = Page()
    assert "goes from 96.5% to" in done.stderr
    assert page.root.findtext(".//h1") == "CHG-1"
    assert "estimated" in page.warnings
    assert page.rows("impact")[1][0] == "… in the worst of 8 traffic matrices"
    assert page.rows("busiest-links")[0][:4] == ["fra → ams", "ams-fra", "40 Gbit/s", "38.61 Gbit/s"]
    assert all("router isis 1" in text for text in page.texts("steps", "pre")) and page.texts("steps", "pre")
    digest = hashlib.sha256((JOURNEY / "interfaces.csv").read_bytes()).hexdigest()
    assert ["interfaces.csv", f"SHA-256 {digest}"] in page.rows("basis")
    assert str(JOURNEY) not in page.source


def test_impact_and_maps_are_of_before_and_after(pathsmith):
    pathsmith("report net.json --demands day.csv --max-changes 1 -t 2")
    page = Page()
    impact = {row[0]: row[1:] for row in page.rows("impact")}
    # A's 600 Mbit/s leave B-D to B's 500, and go by C: 3.5 ms in place of 4.
    assert impact["Highest utilization"] == ["110.0%", "60.0%", "better"]
    assert impact["Overloaded link directions"] == ["1", "0", "better"]
    assert impact["Traffic that takes another path"][1] == "600 Mbit/s"
    today, after = ({hint.text for hint in svg.iter("title")} for svg in page.find("maps", "figure/svg"))
    assert "B → D: 110.0%, 1.1 Gbit/s" in today - after
    assert "B → D: 50.0%, 500 Mbit/s" in after - today
    assert len(page.rows("changes")) == 1


def test_steps_and_the_way_back_are_those_of_the_api(pathsmith, core):
    pathsmith(f"report {core} --drain-node B --format junos")
    page = Page()
    assert "no published routing: publish" in pathsmith(f"routing {core}", expect=2).stderr
    count = len(pathsmith(f"rollout {core} --drain-node B --publish --json")["result"]["steps"])
    assert count >= 3

    def commands(step, *more):
        text = pathsmith(f"config {core} --format junos --step {step}", *more).stdout
        return text[text.index("# Router") :]

    assert page.texts("steps", "pre") == [commands(step) for step in range(1, count + 1)]
    assert page.texts("the-way-back", "pre") == [commands(step, "--back") for step in range(count, 0, -1)]
    assert page.texts("the-way-back", "p[@class='note']")[-1] == "Then the busiest link is B → D, at 110.0%."
    assert "revision 1" in page.rows("basis")[0][1]


def test_a_change_that_makes_a_failure_worse_says_so(pathsmith):
    Path("two.csv").write_text("source,target,volume_mbps\nA,B,600\nC,D,600\n")
    Path("new.json").write_text('[{"link": "B-C", "source": "C", "weight": 100}]')
    pathsmith("report net.json --demands two.csv --weights new.json")
    # Once C-D fails, half of C's traffic joins A's on A-B today, and all of it afterwards.
    assert "leads to 120.0%, against 90.0% today" in Page().warnings


def test_a_drain_that_overloads_only_another_matrix_says_so(pathsmith):
    Path("two.csv").write_text("source,target,volume_mbps\nA,D,600\nC,D,600\n")
    pathsmith("report net.json --demands night.csv --demands two.csv --drain-link B-D")
    assert "matrices leads to 120.0%, against 90.0% today" in Page().warnings


def test_no_change_needs_no_steps(pathsmith):
    done = pathsmith("report net.json --demands night.csv -t 2")
    page = Page()
    assert "No change is proposed. The busiest link stays at 90.0%." in done.stderr
    assert page.sections == ["impact", "maps", "busiest-links", "failures", "basis"]
    assert len(page.find("maps", "figure")) == 1


def test_a_step_without_an_interface_name_is_told_in_words(pathsmith):
    variant(lambda net: net["links"][1].pop("interface"))
    pathsmith("report net.json --demands day.csv --drain-link B-D")
    page = Page()
    assert re.search(r"no configuration could be written for step \d.*have no names", page.warnings)
    assert 0 < len(page.find("steps", "pre")) < len(page.find("steps", "article"))
    assert any(text.startswith("B-D, toward D: from 10 to") for text in page.texts("steps", "p"))


def test_without_a_safe_order_there_are_no_commands(pathsmith, monkeypatch):
    def refuse_rollouts(work, network, kind, *rest, **fields):
        if kind == "rollout":
            raise Failure("the network is too large")
        return solve(work, network, kind, *rest, **fields)

    monkeypatch.setattr(study, "solve", refuse_rollouts)
    pathsmith("report net.json --demands day.csv -t 2", expect=4)
    page = Page()
    assert page.warnings.startswith("no safe order was found")
    assert "changes" in page.sections and "<pre" not in page.source


def test_names_stay_text_and_nothing_is_fetched(pathsmith):
    name = '</title></svg><script src="//x">&amp;\u202e'
    Path("net.json").write_text(json.dumps(examples.TOPOLOGY).replace('"B"', json.dumps(name)))
    Path("day.csv").write_text("source,target,volume_mbps\nA,D,600\n")
    pathsmith("report net.json --demands day.csv --drain-link B-D --title <img>")
    page = Page()
    assert name[:-1] + "\\u202e" in [row[0] for row in page.rows("changes")]
    assert not {"script", "img", "link"} & {element.tag for element in page.root.iter()}
    assert all(
        value.startswith("#") for one in page.root.iter() for key, value in one.items() if key in ("href", "src")
    )
    assert "default-src 'none'" in page.source and "url(" not in page.source


def _with_a_lan(net):
    net["nodes"].append({"id": "lan", "lan": True})
    net["links"] += [{"source": end, "target": "lan", "capacity_mbps": 1000, "weight": 50} for end in "ABC"]


def _in_parts_without_coordinates(net):
    net["nodes"] = [{"id": name} for name in "ABCDEF"]
    net["links"] += [{"source": "E", "target": "F", "capacity_mbps": 0, "up": False}]


def _at_one_site_with_parallel_links(net):
    net["nodes"][1].update(lon=4.9, lat=52.4, transit=False)
    net["links"] += [net["links"][2] | {"id": "twin", "interface": "twin", "reverse": None, "adjacency_sid": None}]


@pytest.mark.parametrize(
    ("change", "key"),
    [(_with_a_lan, "LAN"), (_in_parts_without_coordinates, "down"), (_at_one_site_with_parallel_links, "no transit")],
)
def test_every_node_and_arc_has_its_own_place_on_the_map(pathsmith, change, key):
    variant(change)
    pathsmith("report net.json --demands day.csv --drain-link B-D")
    page = Page()
    svg = page.find("maps", "figure/svg")[0]
    _, _, width, height = map(float, svg.get("viewBox").split())
    marks = [one for one in svg if one.tag in ("circle", "rect")]
    points = {(float(one.get("cx") or one.get("x")), float(one.get("cy") or one.get("y"))) for one in marks}
    assert len(points) == len(json.loads(Path("net.json").read_text())["nodes"])
    assert all(0 < x < width and 0 < y < height for x, y in points)
    arcs = [tuple(map(one.get, ("x1", "y1", "x2", "y2"))) for one in svg if one.get("stroke")]
    assert len(set(arcs)) == len(arcs) >= 10
    assert key in page.texts("maps", "li")


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("", 2, "give --demands a file"),
        ("--demands day.csv -o day.csv", 2, "is one of the inputs"),
        ("--demands day.csv -o nowhere/report.html", 2, "cannot write"),
        ("--drain-link B-D --max-changes 0", 2, "--max-changes is for optimizing"),
        ("--drain-weight 100", 2, "needs --drain-link"),
        ("--format bird --protocol isis", 2, "bird does not run isis"),
        ("--demands strict.csv", 3, "no answer"),
    ],
)
def test_what_cannot_be_reported_writes_no_file(pathsmith, options, status, message):
    Path("strict.csv").write_text("source,target,volume_mbps,max_delay_ms\nA,D,600,0.1\n")
    assert message in pathsmith(f"report net.json {options}", expect=status).stderr
    assert not Path("report.html").exists()
