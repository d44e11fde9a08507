"""Options that many commands share, in groups."""

import dataclasses
import functools
import inspect
import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import typer
from typer import Argument, Option

from app.cli.client import given
from app.cli.exits import Failure
from app.cli.terminal import print_json, tell

Url = Annotated[str | None, Option(envvar="PATHSMITH_URL", help="The server. PATHSMITH_TOKEN holds its token.")]
Stored = Annotated[str, Argument(metavar="TOPOLOGY", help="The id of a topology on the server.")]
JobId = Annotated[str, Argument(metavar="JOB", help="A job's id.")]
_DEMANDS = "A file, a stored set, generate:gravity or estimate:COUNTERS. Default: the network's own."
Demands = Annotated[str | None, Option(help=_DEMANDS)]
DemandSets = Annotated[list[str] | None, Option("--demands", help=f"{_DEMANDS} May repeat.")]
Weights = Annotated[str | None, Option(help="A JSON file of weights or of a job, or a job's id. Default: today's.")]
Fields = Annotated[
    list[str] | None, Option("--set", metavar="FIELD=VALUE", help="Any field of the API's request; may repeat.")
]
InputFormat = Annotated[str | None, Option(help="The file's format. Default: detected.")]
Encoding = Annotated[str | None, Option(help="The file's code page, such as cp1250. Default: detected.")]
CounterUnit = Annotated[str | None, Option(help="For counters that state none: bps, Mbps, octets/s and so on.")]
Names = Annotated[list[str] | None, Option(help="May repeat.")]
Policies = Annotated[bool, Option("--policies", help="Let demands follow the stored policies.")]
Hose = Annotated[list[str] | None, Option(metavar="NODE=MBPS", help="A node's traffic, in plus out.")]
TrafficFile = Annotated[str | None, Option(help="A JSON file with the API's `traffic`, of any type.")]
Source = Annotated[str, Argument(help="The node where it starts.")]
Target = Annotated[str, Argument(help="The node where it ends.")]


@dataclass(frozen=True)
class Reading:
    """How to read a file."""

    input_format: InputFormat = None
    encoding: Encoding = None
    part: Annotated[str | None, Option("--network", help="Which network, if the file has several.")] = None
    default_capacity_mbps: Annotated[float | None, Option(help="For links whose file gives none.")] = None
    default_delay_ms: Annotated[float | None, Option(help="For links whose file gives none.")] = None
    interfaces: Annotated[str | None, Option(help="A table of interfaces and their capacities, to add to it.")] = None

    def query(self) -> dict[str, Any]:
        return given(
            format=self.input_format,
            encoding=self.encoding,
            network=self.part,
            default_capacity_mbps=self.default_capacity_mbps,
            default_delay_ms=self.default_delay_ms,
        )


@dataclass(frozen=True, kw_only=True)
class Network(Reading):
    """The network to work on, and where."""

    name: Annotated[
        str, Argument(metavar="NETWORK", help="A file, - for standard input, sample:NAME, or a stored topology's id.")
    ]
    counter_unit: CounterUnit = None
    url: Url = None


@dataclass(frozen=True)
class Output:
    as_json: Annotated[bool, Option("--json", help="Print the whole reply as JSON.")] = False
    rows: Annotated[int, Option(min=0, help="The most rows of a table; 0 for all.")] = 20


@dataclass(frozen=True)
class JobOutput(Output):
    show: Annotated[list[str] | None, Option(metavar="TABLE", help="A table of the result to show; may repeat.")] = None
    csv: Annotated[str | None, Option(metavar="TABLE", help="Print this table of the result as CSV.")] = None

    def __post_init__(self) -> None:
        if self.csv and self.as_json:
            raise Failure("give either --csv or --json")


@dataclass(frozen=True)
class Effort:
    time_limit: Annotated[float | None, Option("--time-limit", "-t", help="In seconds. Default 10.")] = None
    method: Annotated[str | None, Option(help="Default auto.")] = None
    gap: Annotated[float | None, Option(help="Stop once proved this close to the optimum, as a ratio.")] = None
    seed: Annotated[int | None, Option(help="Default 0.")] = None
    fields: Fields = None


@dataclass(frozen=True)
class Solving(Effort):
    detach: Annotated[bool, Option("--detach", help="Queue the job on the server, print its id and end.")] = False


@dataclass(frozen=True, kw_only=True)
class Flow:
    source: Source
    target: Target
    rate_mbps: Annotated[float, Option(help="The sustained rate.")]
    burst_bytes: Annotated[float, Option(help="The largest burst.")]
    max_delay_ms: Annotated[float, Option(help="The delay that no packet may exceed.")]


@dataclass(frozen=True)
class Constraints:
    """What a path must keep to, be it asked for once or stored as a policy."""

    metric: Annotated[Literal["weight", "te", "delay", "hops"] | None, Option(help="Default weight.")] = None
    bandwidth_mbps: Annotated[float | None, Option(help="What each link must be able to carry.")] = None
    max_delay_ms: float | None = None
    max_hops: int | None = None
    max_segments: Annotated[int | None, Option(help="Only paths that so many segments can follow.")] = None
    via: Annotated[list[str] | None, Option(help="A node to pass; may repeat, in order.")] = None
    exclude_node: Names = None
    exclude_link: Names = None
    exclude_srlg: Names = None
    require_tag: Names = None
    exclude_tag: Names = None

    def request(self) -> dict[str, Any]:
        """A flag that names one of several things is a list in the plural."""
        values = dataclasses.asdict(self).items()
        return given(**{name + "s" * name.startswith(("exclude_", "require_")): value for name, value in values})


def assignments(pairs: list[str] | None) -> dict[str, Any]:
    """`NAME=VALUE` pairs. A value is JSON if it can be read so, and text if not."""
    found = {}
    for pair in pairs or ():
        name, equals, text = pair.partition("=")
        if not equals:
            raise Failure(f"'{pair}' is not of the form NAME=VALUE")
        try:
            found[name] = json.loads(text)
        except (ValueError, RecursionError):
            found[name] = text
    return found


def command(group: typer.Typer, name: str | None = None) -> Callable[[Callable[..., None]], None]:
    """Register a command. A parameter whose type is one of the groups above stands for all of that group's options."""

    def register(function: Callable[..., None]) -> None:
        own = inspect.signature(function).parameters
        groups = {key: one.annotation for key, one in own.items() if isinstance(one.annotation, type)}
        groups = {key: kind for key, kind in groups.items() if dataclasses.is_dataclass(kind)}
        members = {key: inspect.signature(kind).parameters for key, kind in groups.items()}

        @functools.wraps(function)
        def run(**values: Any) -> None:
            as_json = values.get("as_json")
            try:
                built = {key: kind(**{f: values.pop(f) for f in members[key]}) for key, kind in groups.items()}
                function(**built, **values)
            except Failure as failure:
                if as_json and failure.problem:
                    print_json(failure.problem)
                tell(*(f"pathsmith: {line}" for line in failure.lines))
                raise typer.Exit(failure.status) from None

        flat = [one for key in own for one in members.get(key, {key: own[key]}).values()]
        # The help lists a command's own options first. Arguments keep their order.
        flat.sort(key=lambda one: (one.default is not one.empty, one.default is not one.empty and one.name not in own))
        run.__signature__ = inspect.Signature([one.replace(kind=one.KEYWORD_ONLY) for one in flat])  # type: ignore[attr-defined]
        run.__annotations__ = {one.name: one.annotation for one in flat}
        group.command(name)(run)

    return register
