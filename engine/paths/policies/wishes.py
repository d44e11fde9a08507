"""What a path must be like, in a form that outlives any one revision of the network."""

from typing import Any, NamedTuple

from engine.kernels.arrays import Floats
from engine.model.network import Network
from engine.paths.problem import PathQuery


class Filter(NamedTuple):
    """The links that a path may use, whatever its ends."""

    exclude_nodes: tuple[str, ...] = ()
    exclude_links: tuple[str, ...] = ()
    exclude_srlgs: tuple[str, ...] = ()
    require_tags: tuple[str, ...] = ()
    exclude_tags: tuple[str, ...] = ()
    #: If there are any, a link must have one of them.
    any_tags: tuple[str, ...] = ()


class Wish(NamedTuple):
    """Nodes are given by their ids."""

    source: str
    target: str
    metric: str = "weight"
    bandwidth_mbps: float | None = None
    max_delay_ms: float | None = None
    max_hops: int | None = None
    via: tuple[str, ...] = ()
    max_segments: int | None = None
    links: Filter = Filter()
    #: The most that the path may cost in the metrics `weight` and `te`.
    max_costs: tuple[tuple[str, float], ...] = ()

    def query(self, network: Network, free_mbps: Floats, **changes: Any) -> PathQuery:
        """The search for it, but for `max_costs`. What it excludes need not exist any more."""
        links = self.links
        wanted = set(links.any_tags)
        untagged = [str(one.id) for one in network.topology.links if wanted.isdisjoint(one.tags)] if wanted else []
        fields: dict[str, Any] = {
            "metric": self.metric,
            "bandwidth_mbps": self.bandwidth_mbps,
            "max_delay_ms": self.max_delay_ms,
            "max_hops": self.max_hops,
            "via": self.via,
            "max_segments": self.max_segments,
            "exclude_nodes": tuple(name for name in links.exclude_nodes if name in network.node_index),
            "exclude_links": (*(name for name in links.exclude_links if name in network.link_index), *untagged),
            "exclude_srlgs": tuple(name for name in links.exclude_srlgs if name in network.srlgs),
            "require_tags": links.require_tags,
            "exclude_tags": links.exclude_tags,
        }
        return PathQuery(network, self.source, self.target, segments=True, reservable=free_mbps, **fields | changes)
