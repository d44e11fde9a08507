"""Traffic sets as a request states them: by name, in Mbit/s, and with nothing worked out. Checkers read these."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from engine.model.demands import Traffic

#: Terms as (source, target, coefficient), and the most that they may sum to.
Constraint = tuple[Sequence[tuple[str, str, float]], float]


@dataclass(frozen=True, eq=False)
class StatedHose:
    bounds_mbps: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class StatedAsymmetricHose:
    out_mbps: Mapping[str, float]
    in_mbps: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class StatedMatrices:
    listed: Sequence[Traffic]


@dataclass(frozen=True, eq=False)
class StatedPolyhedron:
    constraints: Sequence[Constraint]


Stated = StatedHose | StatedAsymmetricHose | StatedMatrices | StatedPolyhedron
