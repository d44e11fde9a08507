"""What routers would count under some traffic."""

import random
from typing import Any

import numpy as np

from engine.forwarding.evaluate import evaluate
from engine.model.counters import Counters, Measurement
from engine.model.demands import Traffic
from engine.model.network import Network


def counted(network: Network, traffic: Traffic, seed: int = 0, noise: float = 0.0, kept: float = 1.0) -> dict[str, Any]:
    """A counter set as the API takes it, with each rate off by `noise`, and only a share of the rows `kept`."""
    rng = random.Random(seed)
    links = [
        {"link": row["link"], "source": row["source"], "load_mbps": row["load_mbps"] * rng.gauss(1, noise)}
        for row in evaluate(network, traffic, network.weight)["loads"]
    ]
    sent, received = (
        np.bincount(end, traffic.volume, network.node_count).tolist() for end in (traffic.source, traffic.target)
    )
    nodes = [
        {"node": name, "sent_mbps": sent[i] * rng.gauss(1, noise), "received_mbps": received[i] * rng.gauss(1, noise)}
        for i, name in enumerate(network.node_ids)
        if not network.lan[i]
    ]
    return {name: [row for row in rows if rng.random() < kept] for name, rows in (("links", links), ("nodes", nodes))}


def measure(network: Network, counters: dict[str, Any]) -> Measurement:
    return Measurement(network, Counters.model_validate(counters))
