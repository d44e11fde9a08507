"""Finding the counters that contradict the rest.

Whatever the traffic, some combinations of counters sum to zero: what enters a router leaves it, and an arc on no
shortest path carries nothing. Those laws are the left null space of the routing matrix. A counter is suspect if
leaving it out mends them by more than noise would, which is Baarda's test for blunders in a survey.
"""

from typing import Any

import numpy as np
from scipy import linalg

from engine.kernels.arrays import Floats, Mask

#: In standard errors. Among thousands of sound counters, one passes this about once in a few hundred sets.
THRESHOLD = 5.0
# Two counters whose errors break the laws in the same proportions cannot be told apart.
_ALIKE = 1 - 1e-6


def find_suspects(routing: Any, value: Floats, error: Floats) -> Mask:
    """Leave out the worst counter until the rest agree. Where several could be the one, all of them are named."""
    suspect = np.zeros(len(value), np.bool_)
    laws = _left_null_space(routing)
    if not laws.shape[1]:
        return suspect
    basis, reading = linalg.qr(laws * error[:, None], mode="economic")[0], value / error
    while True:
        size = np.linalg.norm(basis, axis=1)
        tested = ~suspect & (size > 1e-7)
        score = np.divide(basis @ (reading @ basis), size, out=np.zeros(len(size)), where=tested)
        worst = int(np.abs(score).argmax())
        if abs(score[worst]) < THRESHOLD:
            return suspect
        direction = basis[worst] / size[worst]
        along = basis @ direction
        alike = tested & (np.abs(along) >= _ALIKE * size)
        # A counter that would have to be negative to mend the laws is not the one.
        possible = alike & (score - reading * size < THRESHOLD)
        suspect |= possible if possible.any() else alike
        basis -= np.outer(along, direction)


def _left_null_space(routing: Any) -> Floats:
    """A basis, as columns, from the pivoted Cholesky factor of the rows' products."""
    products = (routing @ routing.T).toarray()
    scale = 1 / np.sqrt(np.where(products.diagonal() > 0, products.diagonal(), 1.0))
    products *= scale
    products *= scale[:, None]
    factor, pivots, rank, _ = linalg.lapack.dpstrf(products.T, tol=1e-10, overwrite_a=True)
    basis = np.zeros((len(scale), len(scale) - rank))
    if rank:
        basis[pivots[:rank] - 1] = -linalg.solve_triangular(factor[:rank, :rank], factor[:rank, rank:])
    basis[pivots[rank:] - 1, np.arange(len(scale) - rank)] = 1.0
    return basis * scale[:, None]
