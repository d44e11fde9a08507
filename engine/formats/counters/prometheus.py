"""The JSON reply of a Prometheus query, instant or over a range."""

import math
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from engine.formats.counters.rates import Direction, Rate, counts_other_things, direction_in, require_scale, scale_in
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.units import convert
from engine.formats.drafting.values import BadValue, shown

# As snmp_exporter, node_exporter, Telegraf and gnmic label their series. The first that a series has counts.
_ROUTER_LABELS = (
    "router",
    "hostname",
    "sysName",
    "node",
    "host",
    "source",
    "agent_host",
    "device",
    "target",
    "instance",
)
_PORT_LABELS = ("ifName", "interface", "interface_name", "ifDescr", "name", "port", "device")


def is_prometheus(root: dict[str, Any]) -> bool:
    return root.get("status") in ("success", "error") and ("data" in root or "error" in root)


def read_series(root: dict[str, Any], draft: Draft, unit: Decimal | None, way: Direction | None) -> Iterator[Rate]:
    if root["status"] == "error":
        raise BadValue(f"Prometheus answered with an error: {shown(root.get('error'))}")
    result = root["data"].get("result") if isinstance(root.get("data"), dict) else None
    if not isinstance(result, list) or not all(isinstance(one, dict) for one in result):
        raise BadValue("the reply holds no series; query for a vector, such as rate(ifHCOutOctets[5m])")
    for number, series in enumerate(result, 1):
        draft.place = place = f"series {number}"
        labels = series.get("metric")
        if not isinstance(labels, dict):
            raise BadValue("it has no labels")
        name = str(labels.get("__name__", ""))
        if counts_other_things(name):
            draft.note("series that do not count traffic, skipped", name)
            continue
        if re.search("(octets|_total)$", name, re.IGNORECASE) and not scale_in(name):
            raise BadValue(f"{name} is a running total; query rate({name}[5m]), and give unit=octets/s")
        direction = direction_in(f"{name} {labels.get('direction', '')}") or way
        if direction is None:
            draft.note("series taken as outgoing, since no direction is given", place)
        if (value := _value(series, draft, place)) is not None:
            router, port = _whose(labels)
            yield Rate(
                place, router, direction or "out", convert(value, require_scale(name or "the series", unit)), port=port
            )


def _whose(labels: dict[str, Any]) -> tuple[str, tuple[str, ...]]:
    ports = [label for label in _PORT_LABELS if labels.get(label)]
    # `device` is the interface to node_exporter, and the router to those that have another label for that.
    router = next((label for label in _ROUTER_LABELS if labels.get(label) and [label] != ports), None)
    if router is None or not ports:
        raise BadValue(f"its labels {shown(list(labels))} name no router and interface, as instance and ifName do")
    without_port = re.sub(r"^\[(.*)\]:\d+$|^([^:]*):\d+$", r"\1\2", str(labels[router]))
    return without_port, tuple(str(labels[label]) for label in ports if label != router)


def _value(series: dict[str, Any], draft: Draft, place: str) -> float | None:
    try:
        samples = [float(value) for _, value in series["values"]] if "values" in series else [float(series["value"][1])]
    except (KeyError, IndexError, TypeError, ValueError, OverflowError):
        raise BadValue("its samples are not pairs of a time and a number") from None
    samples = [value for value in samples if math.isfinite(value)]
    if len(samples) != 1:
        draft.note("series over a range, taken at their mean" if samples else "series without a number, skipped", place)
    return sum(value / len(samples) for value in samples) if samples else None
