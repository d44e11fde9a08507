"""The network in the API's examples: a square with one diagonal, on which today's weights overload a link."""

from typing import Any

#: By the neighbour. Each router has its own, so they may repeat.
_ADJACENCY_SIDS = {"A": 24001, "B": 24002, "C": 24003, "D": 24004}


def _link(source: str, target: str, weight: int, delay_ms: float) -> dict[str, Any]:
    return {
        "id": f"{source}-{target}",
        "source": source,
        "target": target,
        "capacity_mbps": 1000,
        "delay_ms": delay_ms,
        "weight": weight,
        "interface": f"to-{target}",
        "adjacency_sid": _ADJACENCY_SIDS[target],
        "reverse": {"interface": f"to-{source}", "adjacency_sid": _ADJACENCY_SIDS[source]},
    }


TOPOLOGY: dict[str, Any] = {
    "name": "Example",
    "nodes": [
        {"id": "A", "label": "Amsterdam", "lon": 4.9, "lat": 52.4, "router_id": "192.0.2.1", "node_sid": 16001},
        {"id": "B", "label": "Berlin", "lon": 13.4, "lat": 52.5, "router_id": "192.0.2.2", "node_sid": 16002},
        {"id": "C", "label": "Cologne", "lon": 7.0, "lat": 50.9, "router_id": "192.0.2.3", "node_sid": 16003},
        {"id": "D", "label": "Dresden", "lon": 13.7, "lat": 51.1, "router_id": "192.0.2.4", "node_sid": 16004},
    ],
    "links": [
        _link("A", "B", 10, 3),
        _link("B", "D", 10, 1),
        _link("A", "C", 20, 1),
        _link("C", "D", 20, 2.5),
        _link("B", "C", 30, 2.5),
    ],
}

DEMANDS: list[dict[str, Any]] = [
    {"id": "backup", "source": "A", "target": "D", "volume_mbps": 600},
    {"id": "video", "source": "B", "target": "D", "volume_mbps": 500, "max_delay_ms": 5},
]

#: Measured rates, with some noise and some gaps.
COUNTERS: dict[str, Any] = {
    "links": [{"link": "A-B", "source": "A", "load_mbps": 605}, {"link": "B-D", "source": "B", "load_mbps": 1030}],
    "nodes": [
        {"node": "A", "sent_mbps": 600, "received_mbps": 0},
        {"node": "B", "sent_mbps": 440, "received_mbps": 0},
        {"node": "C", "sent_mbps": 0, "received_mbps": 0},
        {"node": "D", "sent_mbps": 0, "received_mbps": 1035},
    ],
}


FLOW = {"source": "A", "target": "D", "rate_mbps": 20, "burst_bytes": 15000, "max_delay_ms": 5}
