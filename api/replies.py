"""Shapes that many replies share, and ways to send large JSON without parsing it again."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any, Generic, TypeVar

from fastapi import Response
from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import to_json

Item = TypeVar("Item")


class Reply(BaseModel):
    """The base of reply schemas. A docstring under a field is its description."""

    model_config = ConfigDict(use_attribute_docstrings=True)


class Listing(Reply, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="Pass as `cursor` for the next page. Null on the last.")


class Arc(Reply):
    """One direction of a link."""

    link: str
    source: str
    target: str


class ArcWeight(Arc):
    weight: int


class ArcLoad(Arc):
    load_mbps: float
    utilization: float | None


class Path(Reply):
    source: str
    target: str
    nodes: list[str]
    links: list[str]
    delay_ms: float | None
    """Null if a link's delay is unknown."""


class Route(Path):
    demand: str


class SegmentView(Reply):
    """Either `node`, reached on all shortest paths, or the arc of `link` that leaves `source`."""

    node: str | None = None
    link: str | None = None
    source: str | None = None


class Reason(Reply):
    """Why there is no answer."""

    code: str
    detail: str


def json_reply(content: Any, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    """Send JSON, or bytes that already are JSON, past FastAPI's validation."""
    return Response(content if isinstance(content, bytes) else to_json(content), status, headers, "application/json")


def merged(fields: Mapping[str, Any], stored: bytes) -> bytes:
    """One JSON object with some fields, then those of a stored object. Neither may be empty."""
    return b"".join((to_json(fields)[:-1], b",", memoryview(stored)[1:]))


def timestamp(seconds: float | None) -> str | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")


class PathShare(Path):
    share: float


class CostedPath(Path):
    cost: float
    """In the metric that was asked for."""


class WeightChange(Arc):
    old: int
    new: int


class Baseline(Reply):
    """Today's weights, with ties split evenly."""

    max_utilization: float | None
    """Over the same demand sets and failures as the objective. Null if traffic crosses an arc of capacity 0."""
    mean_delay_ms: float | None
    """Weighted by volume, with nothing down. Null if it needs a delay that is unknown, or if there is no traffic."""
    overloaded_arcs: int
    """How many arcs carry more than their capacity, with nothing down."""


class Impact(Reply):
    """What the answer does with nothing down, to set beside `baseline`."""

    mean_delay_ms: float | None
    worst_stretch: float | None
    """The most by which a demand's delay is multiplied, on its slowest path. Null if that needs a delay that is
    unknown, or if a demand that has no delay today gets one."""
    overloaded_arcs: int
    moved_mbps: float
    """The traffic that takes another path than today; for several demand sets, the most in one."""


class Volume(Reply):
    source: str
    target: str
    volume_mbps: float


def attachment(name: str) -> dict[str, str]:
    """The header that makes a browser save a reply. The name must be of stored ids and our own words."""
    return {"Content-Disposition": f'attachment; filename="{name}"'}
