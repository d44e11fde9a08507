"""A segment, as users write it and as the API shows it."""

from collections.abc import Iterable
from typing import Annotated, Self

from pydantic import Field, model_validator
from pydantic.dataclasses import dataclass

from engine.model.fields import DOCUMENT_CONFIG, Id, whole
from engine.model.network import Network

#: Well above the label depth of any router.
MAX_SEGMENTS = 64


@dataclass(frozen=True, slots=True, kw_only=True, config=DOCUMENT_CONFIG)
class Segment:
    """A router, reached on all shortest paths, or an adjacency: one arc, whatever its weight.

    An adjacency across a LAN is two segments, the arc into the LAN and the arc out of it.
    """

    node: Id | None = None
    link: Id | None = None
    source: Id | None = None
    """With `link`: the end that the traffic leaves."""

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if (self.link is None) != (self.source is None) or (self.node is None) == (self.link is None):
            raise ValueError("a segment has either node, or link and source")
        return self


SegmentList = Annotated[tuple[Segment, ...], Field(min_length=1, max_length=MAX_SEGMENTS)]
SegmentCount = Annotated[int, *whole(1, MAX_SEGMENTS)]


def from_codes(network: Network, codes: Iterable[int]) -> tuple[Segment, ...]:
    """Segments from the numbers that kernels use: a node's number, or the complement `~arc` of an arc's."""
    return tuple(
        Segment(node=network.node_ids[code])
        if code >= 0
        else Segment(link=network.link_ids[network.link[~code]], source=network.node_ids[network.graph.tail[~code]])
        for code in codes
    )


def describe_segments(segments: Iterable[Segment]) -> list[dict[str, str | None]]:
    return [{"node": one.node} if one.link is None else {"link": one.link, "source": one.source} for one in segments]
