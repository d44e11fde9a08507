"""Networks for the journeys."""

import random

from tests.support.networks import demand, link

_PLACES = {"A": (0, 50), "B": (50, 0), "C": (50, 100), "D": (100, 50)}

# Today both demands cross B-D, which is 60 + 30 of its 100. At best A's goes through C, and the highest is 60%.
DEMANDS = [demand("A", "D", 60), demand("B", "D", 30)]


def square(**fields):
    """A reaches D through B, in 2 ms, or through C, in 3 ms. Today's weights choose B."""
    sides = [("A", "B", 1, 1), ("B", "D", 1, 1), ("A", "C", 5, 1), ("C", "D", 5, 2)]
    return {
        "nodes": [{"id": name, "x": x, "y": y} for name, (x, y) in _PLACES.items()],
        "links": [link(a, b, weight=w, delay_ms=ms, **{"capacity_mbps": 100, **fields}) for a, b, w, ms in sides],
    }


def backbone(node_count, coordinates):
    """Scattered routers, each joined to the two nearest before it, with their demands."""
    rng = random.Random(1)
    places = [complex(rng.uniform(-120, -75), rng.uniform(28, 48)) for _ in range(node_count)]
    names = [f"r{i}" for i in range(node_count)]
    nodes = [{"id": names[i], **({"lon": p.real, "lat": p.imag} if coordinates else {})} for i, p in enumerate(places)]
    links = [
        link(names[i], names[j], capacity_mbps=10_000, delay_ms=1)
        for i, place in enumerate(places)
        for j in sorted(range(i), key=lambda j: abs(places[j] - place))[:2]
    ]
    demands = [demand(*rng.sample(names, 2), rng.randint(1, 60)) for _ in range(4 * node_count)]
    return {"nodes": nodes, "links": links}, demands


def with_interfaces(network):
    for number, one in enumerate(network["links"]):
        one.update(interface=f"out{number}", reverse={"interface": f"in{number}"})
    return network
