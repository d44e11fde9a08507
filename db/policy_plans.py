"""Storing the policies of a `segments` job, which only do their work as a whole."""

import hashlib
import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from pydantic_core import from_json

from db import jobs, planning, policies, revisions
from db.catalog import Catalog
from db.database import Database
from db.errors import Conflict
from engine.model.fields import STORED_ID_PATTERN
from engine.model.network import Network
from engine.paths.policies.outcomes import recompute


@dataclass(frozen=True)
class Stored:
    ids: list[str]
    #: Those of an earlier job that this one does without.
    removed: list[str]
    revision: int
    warnings: list[str]


def store_job(database: Database, catalog: Catalog, topology_id: str, job_id: str, least_color: int) -> Stored:
    """Replace the policies that came from earlier jobs. One that stays between the same nodes keeps its colour."""
    with database.read() as connection:
        revision, planner = planning.current(connection, catalog, topology_id)
        job, result = jobs.answer(connection, job_id, ("segments",))
        inputs = jobs.inputs(connection, job_id)
    weights = from_json(catalog.text(inputs["request"])).get("weights")
    jobs.require_solved_on(job, revision, any_revision=bool(weights))
    if weights:
        _require_weights(job_id, catalog.network(inputs["topology"]), weights, planner.network)
    policies.require_room(len(result["policies"]))
    rows = {}
    for one in result["policies"]:
        segments = [{name: value for name, value in part.items() if value is not None} for part in one["segments"]]
        ends = {name: one[name] for name in ("source", "target")}
        intent = ends | {"demand": one["demand"], "segments": segments}
        results = policies.results(*recompute(planner, intent, None, None))
        name = _policy_id(one["demand"])
        rows[name] = {"id": name, "intent": intent, "job_id": job_id, "binding_sid": None, **ends, **results}
    with database.write() as connection:
        if revisions.lock(connection, topology_id) != revision:
            raise Conflict(f"topology {topology_id} has moved on from revision {revision.revision}", "wrong_revision")
        old = {row.id: row for row in policies.every(connection, topology_id)}
        if clash := next((name for name in rows if name in old and old[name].job_id is None), None):
            raise Conflict(f"the job has a policy {clash}, but one that came from no job has that id", "id_taken")
        removed = [name for name, row in old.items() if row.job_id is not None and name not in rows]
        policies.require_room(len(old.keys() | rows.keys()) - len(removed))
        _give_colors(rows, old, least_color)
        if removed:
            policies.remove(connection, revision, removed)
        if rows:
            policies.store(connection, revision, list(rows.values()))
    return Stored(list(rows), removed, revision.revision, result.get("warnings") or [])


def _require_weights(job_id: str, then: Network, weights: list[dict[str, Any]], now: Network) -> None:
    """Segments that were chosen for other weights go elsewhere under these."""
    assumed = dict(zip(then.arc_index, then.weight.tolist(), strict=True))
    for one in weights:
        source = then.node_ids[then.find_node(str(one["source"]), "/job")]
        if (arc := (str(one["link"]), source)) in assumed:
            assumed[arc] = one["weight"]
    if assumed != dict(zip(now.arc_index, now.weight.tolist(), strict=True)):
        detail = (
            f"job {job_id} was solved under weights or links that the topology does not have: adopt its weights first"
        )
        raise Conflict(detail, "wrong_weights")


def _policy_id(demand: str) -> str:
    if re.fullmatch(STORED_ID_PATTERN, demand):
        return demand
    readable = re.sub(r"[^A-Za-z0-9]+", "-", demand).strip("-")[:48]
    return f"{readable or 'demand'}.{hashlib.sha256(demand.encode()).hexdigest()[:12]}"


def _give_colors(rows: dict[str, dict[str, Any]], old: dict[str, Any], least: int) -> None:
    """New policies avoid the colours of those that are going too, which routers still have for a moment."""
    taken: defaultdict[tuple[str, str], set[int]] = defaultdict(set)
    for was in old.values():
        taken[was.source, was.target].add(was.color)
    for name, row in rows.items():
        ends, was = (row["source"], row["target"]), old.get(name)
        if was and (was.source, was.target) == ends and was.color >= least:
            row |= {"color": was.color, **policies.UNREPORTED, **policies.reports(was)}
        else:
            row |= {"color": policies.free_color(taken[ends], least), **policies.UNREPORTED}
            taken[ends].add(row["color"])
