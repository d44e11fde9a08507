"""The page: what a reviewer needs first, then what whoever makes the change needs."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import UTC, datetime
from importlib.metadata import version
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from app.cli.client import given
from app.cli.report import effects, procedure
from app.cli.report.findings import Findings, peak
from app.cli.report.maps import Atlas
from app.cli.report.markup import Content, table, tag
from app.cli.report.wording import counted, percent, short_name, verdict
from app.cli.terminal import shown

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def write_page(found: Findings, title: str | None) -> str:
    """It has no script, and refers to nothing outside itself."""
    name = short_name(found.brief.network.name)
    title = title or f"IGP metrics of {name}"
    style = tag("style")
    style.text = files(__package__).joinpath("style.css").read_text(encoding="utf-8")
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        Element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        style,
    )
    sections: dict[str, list[Content]] = {
        "Warnings": [*_warnings(found)],
        "Impact": [*effects.impact(found)],
        "Maps": [*_maps(found)],
        "Changes": [*procedure.changes(found)],
        "Steps": [*procedure.steps(found)],
        "The way back": [*procedure.way_back(found)],
        "Busiest links": [*effects.busiest(found)],
        "Failures": [*effects.failures(found)],
        "Basis": [*_basis(found)],
    }
    anchors = {heading: heading.lower().replace(" ", "-") for heading, parts in sections.items() if parts}
    made = f"Made by Pathsmith {version('pathsmith')} on {datetime.now(UTC):%Y-%m-%d at %H:%M} UTC."
    body = tag(
        "body",
        tag(
            "header",
            tag("h1", title),
            tag("p.verdict", verdict(found)),
            tag("p.note", made, " All loads are simulated."),
        ),
        tag("nav", (tag("a", heading, href=f"#{anchor}") for heading, anchor in anchors.items())),
        (tag("section", tag("h2", heading), sections[heading], id=anchor) for heading, anchor in anchors.items()),
    )
    return f"<!doctype html>\n{tostring(tag('html', head, body, lang='en'), encoding='unicode', method='html')}\n"


def _warnings(found: Findings) -> Iterator[Content]:
    if found.warnings:
        yield tag("ul.warnings", (tag("li", warning) for warning in found.warnings))


def _maps(found: Findings) -> Iterator[Content]:
    atlas = Atlas(found.network, found.changes)
    figures = []
    for title, state in [("Today", found.before), ("After", found.after)][: 2 if found.changes else 1]:
        caption = f"{title}: at most {percent(peak(state.evaluation))}"
        figures.append(tag("figure", tag("figcaption", caption), atlas.draw(state.evaluation["loads"], caption)))
    yield tag("div.pair" if atlas.is_narrow else "div", figures)
    yield atlas.legend()
    placing = "" if atlas.has_coordinates else " Nodes are placed by their links, for want of coordinates."
    yield tag("p.note", "Each half of a link shows the traffic that leaves its end.", placing)


def _basis(found: Findings) -> Iterator[Content]:
    brief, network = found.brief, found.network
    size = f"{counted(int((~network.lan).sum()), 'router')}, {counted(len(network.link_ids), 'link')}"
    revision = f"revision {found.revision}" if found.revision else None
    named = filter(
        None, (short_name(brief.network.name), revision, size, network.topology.name and f"“{network.topology.name}”")
    )
    asked = given(ecmp=brief.ecmp, **asdict(brief.rules), **asdict(brief.goal), step=brief.step, **asdict(brief.effort))
    asked = {"set" if name == "fields" else name: value for name, value in asked.items()}
    options = [_option(name, short_name(value) if name == "weights" else value) for name, value in asked.items()]
    rows: list[tuple[str, Content]] = [
        ("Network", "; ".join(named)),
        ("Traffic", "; ".join(found.set_names[: len(brief.traffic)])),
        ("Asked for", " ".join(options) or "the lowest utilization, with one path for each demand"),
    ]
    if result := found.optimized:
        bound = f"; no weights within these rules go below {percent(result['lower_bound'] or 0)}"
        proof = bound if result["status"] != "optimal" and result["lower_bound"] else ""
        rows.append(("Search", f"{result['status']} at {percent(result['objective'])}{proof}"))
    rows += [("Credit", found.credit)] if found.credit else []
    rows += [(short_name(name), tag("code", f"SHA-256 {digest}")) for name, digest in found.digests.items()]
    yield table(["Input", "Was"], rows)


def _option(name: str, value: object) -> str:
    flag = f"--{name.replace('_', '-')}"
    values = value if isinstance(value, list) else [value]
    return flag if value is True else " ".join(f"{flag} {shown(one)}" for one in values)
