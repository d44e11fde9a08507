"""Replies as people read them: a few lines of facts, then tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from app.cli.exits import Failure
from app.cli.options import Output
from app.cli.summary import with_summary
from app.cli.terminal import Row, print_facts, print_json, print_table, say, shown, warn


@dataclass(frozen=True)
class Kind:
    """What a kind of job calls its objective, and which of its tables are shown unasked."""

    objective: str
    tables: tuple[str, ...]


KINDS = {
    "weights": Kind("max_utilization", ("demand_sets", "survival_scenarios", "changes", "loads")),
    "rollout": Kind("peak_utilization", ("steps",)),
    "inverse-weights": Kind("largest_weight", ("weights",)),
    "guaranteed-path": Kind("cost", ("hops",)),
    "balanced-paths": Kind("cost_spread", ("paths",)),
    "capacity": Kind("cost", ("modules",)),
    "flows": Kind("max_utilization", ("loads", "unmet_limits")),
    "segments": Kind("max_utilization", ("policies", "loads")),
    "failures": Kind("max_utilization", ("scenarios",)),
    "estimate": Kind("misfit", ("residuals",)),
    "worst-case": Kind("max_utilization", ("loads",)),
}
_OTHER_KIND = Kind("objective", ())
#: Names go first and long lists last, with the other columns between them.
_COLUMN_PLACE = {"step": -4, "id": -3, "demand": -3, "link": -3, "source": -2, "target": -1, "nodes": 1, "links": 2}
_LONGEST_LIST = 10


def _splits(reply: Row) -> list[Row]:
    """A row for each path."""
    return [{**split, "paths": None, **path} for split in reply["splits"] for path in split["paths"]]


def _hops(reply: Row) -> list[Row]:
    nodes, links = reply["path"]["nodes"], reply["path"]["links"]
    hops = zip(links, nodes, nodes[1:], reply["rates_mbps"], strict=False)
    return [dict(zip(("link", "source", "target", "rate_mbps"), hop, strict=True)) for hop in hops]


def _steps(reply: Row) -> list[Row]:
    """A row for each change."""
    return [
        {"step": number, **change, "max_utilization": step["max_utilization"]}
        for number, step in enumerate(reply["steps"], 1)
        for change in step["changes"]
    ]


#: Tables that are not a field of the reply as it stands: the field that they need, and how they are made.
_DERIVED: dict[str, tuple[str, Callable[[Row], list[Row]]]] = {
    "loads": ("loads", lambda reply: sorted(reply["loads"], key=lambda row: -(row["utilization"] or 0))),
    "modules": ("modules", lambda reply: [row for row in reply["modules"] if row["count"]]),
    "steps": ("steps", _steps),
    "splits": ("splits", _splits),
    "hops": ("rates_mbps", _hops),
}


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(row, dict) for row in value)


def _flat(reply: Row) -> Row:
    """The fields of inner objects, as `baseline_max_utilization`. Paths, arcs and reasons stay whole."""
    flat: dict[str, Any] = {}
    for name, value in reply.items():
        opens = isinstance(value, dict) and not value.keys() & {"links", "link", "detail"}
        flat |= {f"{name}_{inner}": item for inner, item in value.items()} if opens else {name: value}
    return flat


def _tables(reply: Row) -> dict[str, Sequence[Row]]:
    reply = _flat(reply)
    derived = {name: make(reply) for name, (field, make) in _DERIVED.items() if reply.get(field)}
    return {name: value for name, value in reply.items() if _is_table(value) and name != "warnings"} | derived


def _brief(name: str, value: Any) -> Any:
    """A field on one line. What explains itself in a sentence, as a reason or proof does, is that sentence."""
    if isinstance(value, list) and len(value) > _LONGEST_LIST:
        return f"{shown(value[:_LONGEST_LIST])} and {len(value) - _LONGEST_LIST} more"
    if isinstance(value, dict) and "detail" in value:
        return value["detail"] + (f" ({value['code']})" if "code" in value else "")
    return shown(value["nodes"], "nodes") if name == "path" and value else value


def print_rows(rows: Sequence[Row], output: Output, columns: Sequence[str] = ()) -> None:
    if output.as_json:
        print_json({"items": rows})
        return
    every = sorted(dict.fromkeys(name for row in rows for name in row), key=lambda name: _COLUMN_PLACE.get(name, 0))
    print_table(rows, columns or every, output.rows)


def print_reply(reply: Row, output: Output, tables: Sequence[str] = ()) -> None:
    """The plain fields of a reply, then some of its tables."""
    warn(reply.get("warnings"))
    if output.as_json:
        print_json(reply)
        return
    found = _tables(reply)
    told = (*found, "warnings", "rates_mbps")
    print_facts({name: _brief(name, value) for name, value in _flat(reply).items() if name not in told})
    for name in tables:
        if found.get(name):
            say("", f"{name.replace('_', ' ').capitalize()} ({len(found[name])})")
            print_rows(found[name], output)


def print_job(job: Row, output: Output, tables: Sequence[str] | None, is_kept: bool) -> None:
    """A job with its result. Its id is of use only if a server keeps it."""
    kind, result = KINDS.get(job["kind"], _OTHER_KIND), job["result"] or {}
    if output.as_json:
        warn(result.get("warnings"))
        print_json(job)
        return
    figures = result or job["progress"]
    first = {
        "job": job["id"] if is_kept else None,
        "state": None if job["state"] == "succeeded" else job["state"],
        "status": result.get("status"),
        kind.objective: figures["objective"],
        "lower_bound": None if figures["lower_bound"] is None else shown(figures["lower_bound"], kind.objective),
        "gap": result.get("gap"),
    }
    told = (*first, "objective", "seed", "threads")
    rest = {name: value for name, value in with_summary(result).items() if name not in told}
    print_reply(first | rest, output, tables or kind.tables)
    known = _tables(result)
    if result.get("objective") is not None and (unknown := [name for name in tables or () if name not in known]):
        raise Failure(f"this result has no table {unknown[0]}; it has {', '.join(known)}")


def progress_line(job: Row, seconds: float) -> str:
    if job["state"] == "queued":
        return f"{seconds:.0f} s  waiting for a solver"
    if job["progress"].get("compiling"):
        return f"{seconds:.0f} s  compiling the solver, which happens once"
    name = KINDS.get(job["kind"], _OTHER_KIND).objective
    best, bound = job["progress"]["objective"], job["progress"]["lower_bound"]
    gap = None if best is None or bound is None else (best - bound) / best if best else 0.0
    figures = f"best {shown(best, name)}  bound {shown(bound, name)}  gap {shown(gap, 'gap')}"
    return f"{seconds:.0f} s  {figures}  (Ctrl-C keeps the best)"
