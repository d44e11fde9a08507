"""Each vendor's way to set the metrics of one router's interfaces. Names arrive here already checked."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from engine.model.network import UNUSABLE_WEIGHT

Format = Literal["frr", "iosxr", "junos", "bird"]
Protocol = Literal["ospf", "isis"]

IOSXR_INSTANCE = "1"


class Metric(NamedTuple):
    interface: str
    value: int
    area: str = "0"
    #: None for both.
    level: int | None = None


Metrics = Sequence[Metric]


@dataclass(frozen=True)
class Process:
    """The routing process that the interfaces already belong to."""

    instance: str | None = None
    #: These two are for links that have no `area` of their own.
    area: str | None = None
    level: int | None = None
    #: For BIRD: a file with the other settings of every interface.
    include: str | None = None
    vrf: str | None = None
    #: Whether IS-IS has an IPv6 topology whose metrics are to follow.
    ipv6: bool = False
    #: Whether to turn on wide IS-IS metrics. That cuts a router off from narrow ones, so it is never done idly.
    widen: bool = False


@dataclass(frozen=True)
class Dialect:
    comment: str
    writers: Mapping[Protocol, Callable[[Metrics, Process], Iterator[str]]]
    #: What else the commands may change, which no way of writing them prevents.
    caution: str
    #: The protocols for which `Process.vrf` can be written.
    has_vrf: tuple[Protocol, ...] = ()


def _one_level(metrics: Metrics) -> int | None:
    levels = {metric.level for metric in metrics}
    return levels.pop() if len(levels) == 1 else None


def _frr_vrf(process: Process) -> str:
    return f" vrf {process.vrf}" if process.vrf else ""


def _frr_ospf(metrics: Metrics, process: Process) -> Iterator[str]:
    for metric in metrics:
        yield from (f"interface {metric.interface}{_frr_vrf(process)}", f" ip ospf cost {metric.value}", "exit")


def _frr_isis(metrics: Metrics, process: Process) -> Iterator[str]:
    # Wide is FRR's default, and if narrow it refuses a large metric. A guessed name would start a second process.
    if process.widen and process.instance:
        yield from (f"router isis {process.instance}{_frr_vrf(process)}", " metric-style wide", "exit")
    for metric in metrics:
        level = f" level-{metric.level}" if metric.level else ""
        yield from (f"interface {metric.interface}{_frr_vrf(process)}", f" isis metric{level} {metric.value}", "exit")


def _iosxr_ospf(metrics: Metrics, process: Process) -> Iterator[str]:
    yield f"router ospf {process.instance or IOSXR_INSTANCE}"
    indent = "  " if process.vrf else " "
    if process.vrf:
        yield f" vrf {process.vrf}"
    for area in dict.fromkeys(metric.area for metric in metrics):
        yield f"{indent}area {area}"
        for metric in metrics:
            if metric.area == area:
                yield from (f"{indent} interface {metric.interface}", f"{indent}  cost {metric.value}", f"{indent} !")
        yield f"{indent}!"
    yield from (" !", "!") if process.vrf else ("!",)


def _iosxr_level(level: int | None) -> str:
    return f" level {level}" if level else ""


def _iosxr_isis(metrics: Metrics, process: Process) -> Iterator[str]:
    families = ("ipv4", "ipv6") if process.ipv6 else ("ipv4",)
    yield f"router isis {process.instance or IOSXR_INSTANCE}"
    for family in families if process.widen else ():
        yield f" address-family {family} unicast"
        yield from (f"  metric-style wide{_iosxr_level(_one_level(metrics))}", " !")
    for metric in metrics:
        yield f" interface {metric.interface}"
        value = "maximum" if metric.value == UNUSABLE_WEIGHT else metric.value
        for family in families:
            yield from (f"  address-family {family} unicast", f"   metric {value}{_iosxr_level(metric.level)}", "  !")
        yield " !"
    yield "!"


def _junos_protocols(process: Process) -> str:
    return f"set routing-instances {process.instance} protocols" if process.instance else "set protocols"


def _junos_ospf(metrics: Metrics, process: Process) -> Iterator[str]:
    for metric in metrics:
        yield f"{_junos_protocols(process)} ospf area {metric.area} interface {metric.interface} metric {metric.value}"


def _junos_levels(level: int | None) -> tuple[int, ...]:
    return (level,) if level else (1, 2)


def _junos_isis(metrics: Metrics, process: Process) -> Iterator[str]:
    isis = f"{_junos_protocols(process)} isis"
    if process.widen:
        yield from (f"{isis} level {level} wide-metrics-only" for level in _junos_levels(_one_level(metrics)))
    for metric in metrics:
        for level in _junos_levels(metric.level):
            for statement in ("metric", "ipv6-unicast-metric") if process.ipv6 else ("metric",):
                yield f"{isis} interface {metric.interface} level {level} {statement} {metric.value}"


def _bird_ospf(metrics: Metrics, process: Process) -> Iterator[str]:
    yield f"# Include this inside the block of area {metrics[0].area}, ahead of other interface patterns."
    for metric in metrics:
        yield f'interface "{metric.interface}" {{'
        if process.include:
            yield f'  include "{process.include}";'
        yield from (f"  cost {metric.value};", "};")


DIALECTS: dict[Format, Dialect] = {
    "frr": Dialect(
        "!",
        {"ospf": _frr_ospf, "isis": _frr_isis},
        "FRR creates an interface that it does not know, with no error. Check the names, and load this from a file.",
        has_vrf=("ospf", "isis"),
    ),
    "iosxr": Dialect(
        "!",
        {"ospf": _iosxr_ospf, "isis": _iosxr_isis},
        "these commands start the process, and enable it on each interface, wherever it does not run yet. "
        "Before you commit, show commit changes diff must list only metrics.",
        has_vrf=("ospf",),
    ),
    "junos": Dialect(
        "#",
        {"ospf": _junos_ospf, "isis": _junos_isis},
        "each statement enables the protocol on its interface if it is not listed there yet, and overrides the "
        "settings of interface all. Before you commit, compare: only metrics may differ.",
    ),
    "bird": Dialect(
        "#",
        {"ospf": _bird_ospf},
        "each block enables OSPF on its interface, and replaces all its other settings with those of include.",
    ),
}
