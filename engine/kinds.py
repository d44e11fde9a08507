"""The table of kinds of job. Each also has a module in `api/kinds`, named as it is here with `_` for `-`."""

import importlib
from typing import Any

from engine.run.solver import Solver

#: The module that holds each kind's `SOLVER`. They are named, not imported, as only solver processes need them.
KINDS = {
    "weights": "engine.weights.solver",
    "rollout": "engine.rollout.solver",
    "segments": "engine.segments.solver",
    "failures": "engine.whatif.solver",
    "inverse-weights": "engine.weights.inverse.solver",
    "guaranteed-path": "engine.guaranteed.solver",
    "balanced-paths": "engine.balanced.solver",
    "capacity": "engine.capacity.solver",
    "flows": "engine.flows.solver",
    "estimate": "engine.traffic.estimate.solver",
    "worst-case": "engine.traffic.worst_case.solver",
}


def load_solver(kind: str) -> Solver[Any, Any]:
    return importlib.import_module(KINDS[kind]).SOLVER
