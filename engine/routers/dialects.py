"""Each vendor's way to set the metrics of one router's interfaces. Names arrive here already checked."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

Format = Literal["frr", "iosxr", "junos", "bird"]
Protocol = Literal["ospf", "isis"]

#: The metric of each interface, by name.
Metrics = Mapping[str, int]
IOSXR_INSTANCE = "1"


@dataclass(frozen=True)
class Process:
    """The routing process that the interfaces already belong to."""

    instance: str | None = None
    area: str = "0"
    #: None for both.
    level: int | None = None
    #: For BIRD: a file with the other settings of every interface.
    include: str | None = None
    #: Whether IS-IS needs wide metrics. Turning them on cuts a router off from narrow ones, so it is never done idly.
    wide: bool = False


@dataclass(frozen=True)
class Dialect:
    comment: str
    writers: Mapping[Protocol, Callable[[Metrics, Process], Iterator[str]]]


def _frr_ospf(metrics: Metrics, _process: Process) -> Iterator[str]:
    for interface, metric in metrics.items():
        yield from (f"interface {interface}", f" ip ospf cost {metric}", "exit")


def _frr_isis(metrics: Metrics, process: Process) -> Iterator[str]:
    # Wide is FRR's default, and if narrow it refuses a large metric. A guessed name would start a second process.
    if process.wide and process.instance:
        yield from (f"router isis {process.instance}", " metric-style wide", "exit")
    level = f" level-{process.level}" if process.level else ""
    for interface, metric in metrics.items():
        yield from (f"interface {interface}", f" isis metric{level} {metric}", "exit")


def _iosxr_ospf(metrics: Metrics, process: Process) -> Iterator[str]:
    yield from (f"router ospf {process.instance or IOSXR_INSTANCE}", f" area {process.area}")
    for interface, metric in metrics.items():
        yield from (f"  interface {interface}", f"   cost {metric}", "  !")
    yield from (" !", "!")


def _iosxr_isis(metrics: Metrics, process: Process) -> Iterator[str]:
    level = f" level {process.level}" if process.level else ""
    yield f"router isis {process.instance or IOSXR_INSTANCE}"
    if process.wide:
        yield from (" address-family ipv4 unicast", f"  metric-style wide{level}", " !")
    for interface, metric in metrics.items():
        yield from (f" interface {interface}", "  address-family ipv4 unicast", f"   metric {metric}{level}")
        yield from ("  !", " !")
    yield "!"


def _junos_protocols(process: Process) -> str:
    return f"set routing-instances {process.instance} protocols" if process.instance else "set protocols"


def _junos_ospf(metrics: Metrics, process: Process) -> Iterator[str]:
    for interface, metric in metrics.items():
        yield f"{_junos_protocols(process)} ospf area {process.area} interface {interface} metric {metric}"


def _junos_isis(metrics: Metrics, process: Process) -> Iterator[str]:
    isis, levels = f"{_junos_protocols(process)} isis", [process.level] if process.level else [1, 2]
    if process.wide:
        yield from (f"{isis} level {level} wide-metrics-only" for level in levels)
    for interface, metric in metrics.items():
        yield from (f"{isis} interface {interface} level {level} metric {metric}" for level in levels)


def _bird_ospf(metrics: Metrics, process: Process) -> Iterator[str]:
    yield "# Include this inside the area block, ahead of other interface patterns."
    for interface, metric in metrics.items():
        yield f'interface "{interface}" {{'
        if process.include:
            yield f'  include "{process.include}";'
        yield from (f"  cost {metric};", "};")


DIALECTS: dict[Format, Dialect] = {
    "frr": Dialect("!", {"ospf": _frr_ospf, "isis": _frr_isis}),
    "iosxr": Dialect("!", {"ospf": _iosxr_ospf, "isis": _iosxr_isis}),
    "junos": Dialect("#", {"ospf": _junos_ospf, "isis": _junos_isis}),
    "bird": Dialect("#", {"ospf": _bird_ospf}),
}
