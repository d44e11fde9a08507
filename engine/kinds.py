"""The table of kinds of job. Each also has a module in `api/kinds`, named as it is here with `_` for `-`."""

import importlib
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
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

#: A warm-up that is slow to compile, in parts that can be compiled side by side. The longest comes first.
_PARTS = {"weights": ("engine.weights.warm:warm_walks", "engine.weights.warm:warm_the_rest")}


def keep_only(kinds: Collection[str]) -> None:
    """Spare this process the other kinds. Call it before anything has read the table."""
    for kind in KINDS.keys() - kinds:
        del KINDS[kind]


def load_solver(kind: str) -> "Solver[Any, Any]":
    return importlib.import_module(KINDS[kind]).SOLVER


def warm_up(name: str) -> None:
    """Compile or load the kernels of a kind, of a module that has a `warm_up`, or of `module:function`."""
    if name in KINDS:
        load_solver(name).warm_up()
    else:
        module, _, function = name.partition(":")
        getattr(importlib.import_module(module), function or "warm_up")()


def parts_of(name: str) -> tuple[str, ...]:
    return _PARTS.get(name, (name,))
