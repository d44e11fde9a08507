"""Valid inequalities on the modules of each link."""

from typing import NamedTuple

import numpy as np

from engine.capacity.common.model import Model
from engine.kernels.arrays import Floats


class Rows(NamedTuple):
    """Inequalities `matrix @ modules >= least`."""

    matrix: Floats
    least: Floats

    def __bool__(self) -> bool:
        return len(self.least) > 0


def no_rows(model: Model) -> Rows:
    return Rows(np.zeros((0, model.link_count)), np.zeros(0))


def joined(*parts: Rows) -> Rows:
    return Rows(np.vstack([part.matrix for part in parts]), np.concatenate([part.least for part in parts]))


def violated(model: Model, rows: Rows, modules: Floats, most: int = 40) -> Rows:
    """The deepest few of those that a point breaks by more than a solver would overlook."""
    short = rows.least - rows.matrix @ modules
    broken = np.flatnonzero(short > 2 * model.tolerance * np.maximum(rows.least, model.unit))
    depth = short[broken] / np.sqrt(1e-9 + (rows.matrix[broken] ** 2).sum(axis=1))
    chosen = broken[np.argsort(-depth, kind="stable")[:most]]
    return Rows(rows.matrix[chosen], rows.least[chosen])


class Pool:
    """The inequalities found so far, each once."""

    def __init__(self, model: Model) -> None:
        self.rows = no_rows(model)
        self._known: set[bytes] = set()

    def add(self, rows: Rows) -> Rows:
        """Returns what it was given."""
        keys = {np.r_[row, least].round(9).tobytes(): i for i, (row, least) in enumerate(zip(*rows, strict=True))}
        if fresh := [i for key, i in keys.items() if key not in self._known]:
            self.rows = joined(self.rows, Rows(rows.matrix[fresh], rows.least[fresh]))
            self._known.update(keys)
        return rows
