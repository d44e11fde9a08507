"""Loads as SVG. Each half of a link shows the traffic that leaves its end."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from app.cli.report.findings import heat
from app.cli.report.layout import place
from app.cli.report.markup import Content, tag
from app.cli.report.wording import ends, percent, rate
from app.cli.terminal import Row
from engine.kernels.arrays import Floats
from engine.model.network import Network


class Band(NamedTuple):
    limit: float
    label: str
    colour: str
    width: float


#: The console's colours. Width repeats what they say, for a print in grey.
BANDS = (
    Band(0.2, "to 20%", "#aecbe1", 1.5),
    Band(0.4, "to 40%", "#5596c8", 2.2),
    Band(0.6, "to 60%", "#e9ac2f", 3),
    Band(0.8, "to 80%", "#cf5a17", 4),
    Band(1 + 1e-9, "to 100%", "#8c1538", 5),
    Band(math.inf, "overloaded", "#14101c", 6.5),
)
#: Two rails beside the line, whose own colour stays readable.
_CHANGED = "line.changed", "line.gap"
_MARGIN, _LANE, _LETTER, _LINE = 32, 9, 7, 14
_FEW_NODES, _MOST_NAMES, _LONGEST_NAME, _FIGURES = 25, 80, 22, 4


class Atlas:
    """Maps of one network, with every node in the same place on each."""

    def __init__(self, network: Network, changes: Sequence[Row]) -> None:
        self._network, self._changes = network, changes
        points, self.has_coordinates = place(network)
        extent, is_small = points.max(axis=0, initial=0.0), network.node_count <= _FEW_NODES
        #: Whether two maps can be read side by side.
        self.is_narrow = is_small or extent[0] < 0.85
        width, height = 470 if self.is_narrow else 940, 400 if is_small else 620
        scale = (np.array([width, height]) - 2 * _MARGIN) / np.maximum(extent, 1e-3)
        drawn = extent * scale.min()
        self._size = width, drawn[1] + 2 * _MARGIN
        self._points = points * scale.min() + ((width - drawn[0]) / 2, _MARGIN)
        self._weight = 1.0 if network.node_count <= _MOST_NAMES else 0.55
        self._lines = self._lay_links()

    def draw(self, loads: Sequence[Row], title: str) -> Element:
        ranked = sorted(loads, key=heat)
        down = (link for link in self._network.topology.links if not link.up)
        return tag(
            "svg",
            (self._line("line.down", *self._lines[str(link.id)][::2], f"{link.id}: down") for link in down),
            (self._line(name, *self._half(change)) for name in _CHANGED for change in self._changes),
            (self._arc(load) for load in ranked),
            (self._node(node) for node in range(self._network.node_count)),
            self._labels(ranked[::-1][:_FIGURES]),
            viewBox=f"0 0 {self._size[0]} {self._size[1]:.0f}",
            role="img",
            aria_label=title,
        )

    def _lay_links(self) -> dict[str, tuple[Floats, Floats, Floats]]:
        """Each link's source, middle and target. Parallel links run side by side."""
        index, bundles, lines = self._network.node_index, dict[tuple[int, ...], list[int]](), {}
        links = self._network.topology.links
        for number, link in enumerate(links):
            bundles.setdefault(tuple(sorted((index[link.source], index[link.target]))), []).append(number)
        for (first, second), bundle in bundles.items():
            along = self._points[second] - self._points[first]
            across = np.array([-along[1], along[0]]) / (np.hypot(*along) or 1)
            lane = min(_LANE * self._weight * 2, 60 / len(bundle))
            for rank, link in enumerate(links[number] for number in bundle):
                source, target = self._points[index[link.source]], self._points[index[link.target]]
                middle = (source + target) / 2 + across * lane * (rank - (len(bundle) - 1) / 2)
                lines[str(link.id)] = source, middle, target
        return lines

    def _half(self, arc: Row) -> tuple[Floats, Floats]:
        source, middle, target = self._lines[arc["link"]]
        link = self._network.topology.links[self._network.link_index[arc["link"]]]
        if link.one_way:
            return source, target
        return source if arc["source"] == link.source else target, middle

    def _line(self, name: str, start: Floats, end: Floats, hint: str | None = None, **style: object) -> Element:
        corners = {key: f"{value:.1f}" for key, value in zip(("x1", "y1", "x2", "y2"), (*start, *end), strict=True)}
        return tag(name, hint and tag("title", hint), **corners, **style)

    def _arc(self, load: Row) -> Element:
        band = next(band for band in BANDS if heat(load) <= band.limit)
        hint = f"{ends(load)}: {percent(heat(load))}, {rate(load['load_mbps'])}"
        width = f"{band.width * self._weight:.2g}"
        return self._line("line", *self._half(load), hint, stroke=band.colour, stroke_width=width)

    def _node(self, node: int) -> Element:
        (x, y), size = self._points[node], 4 * self._weight
        hint = tag("title", self._network.node_ids[node])
        if self._network.lan[node]:
            side = f"{2 * size:g}"
            return tag("rect.lan", hint, x=f"{x - size:.1f}", y=f"{y - size:.1f}", width=side, height=side)
        name = "circle.router" if self._network.transit[node] else "circle.no-transit"
        return tag(name, hint, cx=f"{x:.1f}", cy=f"{y:.1f}", r=f"{size:g}")

    def _labels(self, hottest: Sequence[Row]) -> Iterator[Element]:
        """The highest loads, and then names by importance, as long as there is room."""
        network, taken = self._network, list[tuple[float, float, float]]()

        def fit(name: str, text: str, point: Floats, rises: Sequence[float]) -> Iterator[Element]:
            half = len(text) * _LETTER / 2
            x = min(max(point[0], half), self._size[0] - half)
            for y in (point[1] - rise for rise in rises):
                if all(abs(x - u) > half + other or abs(y - v) > _LINE for u, v, other in taken):
                    taken.append((x, y, half))
                    yield tag(name, text, x=f"{x:.1f}", y=f"{y + 4:.1f}")
                    return

        for load in hottest:
            if load["load_mbps"]:
                start, end = self._half(load)
                figure = "∞" if math.isinf(heat(load)) else f"{heat(load):.0%}"
                point, (wide, high) = 0.4 * start + 0.6 * end, np.abs(end - start)
                if math.hypot(wide, high) < 4 * _LINE:  # beside a short line, which it would hide
                    point += (0, -_LINE) if wide > high else (1.6 * _LINE, 0)
                yield from fit("text.load", figure, point, (0, _LINE, -_LINE))
        names = [arc[end] for arc in (*hottest, *self._changes) for end in ("source", "target")]
        names += network.node_ids if network.node_count <= _MOST_NAMES else []
        for name in list(dict.fromkeys(names))[:_MOST_NAMES]:
            text = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 9]}…{name[-8:]}"
            yield from fit("text", text, self._points[network.node_index[name]], (_LINE, -_LINE))

    def legend(self) -> Element:
        def key(label: str, mark: Content) -> Element:
            return tag("li", tag("svg", mark, viewBox="0 0 24 14", aria_hidden="true"), label)

        network, stroke = self._network, {"x1": 2, "y1": 7, "x2": 22, "y2": 7}
        keys = [key(band.label, tag("line", stroke=band.colour, stroke_width=band.width, **stroke)) for band in BANDS]
        for is_shown, label, mark in (
            (bool(self._changes), "metric changes", [tag(name, **stroke) for name in _CHANGED]),
            (not all(link.up for link in network.topology.links), "down", tag("line.down", **stroke)),
            (network.lan.any(), "LAN", tag("rect.lan", x=7, y=2, width=10, height=10)),
            (not network.transit.all(), "no transit", tag("circle.no-transit", cx=12, cy=7, r=5)),
        ):
            if is_shown:
                keys.append(key(label, mark))
        return tag("ul.legend", keys)
