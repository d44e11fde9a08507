"""Today's routing beside an answer's, for every result that changes where traffic goes."""

from api.replies import Reply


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
