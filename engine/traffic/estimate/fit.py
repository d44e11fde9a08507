"""Fitting a matrix to counters: a gravity prior, and then the nearest matrix to it that explains them.

Nearest is by relative entropy, as in Zhang, Roughan, Lund and Donoho, *An Information-Theoretic Approach to Traffic
Matrix Estimation*. With routing A, counters y and errors σ, the fit minimizes

    KL(x, prior) / spread + ½ Σ ((A x - y) / σ)²

Its optimum is x = prior · exp(Aᵀλ), and Newton's method finds the λ, of which there is one for each counter.
"""

from typing import Any

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import LinearOperator, cg

from engine.kernels.arrays import Floats, Indices
from engine.run.deadline import Deadline

_GRAVITY_ROUNDS = 60
_NEWTON_STEPS = 200
# Past this many conjugate-gradient steps, factoring the Hessian again is cheaper.
_STALE_AFTER = 20
#: The fit ends once no counter is this many standard errors from its place at the optimum.
_PRECISION = 0.1


def gravity_prior(routing: Any, value: Floats, source: Indices, target: Indices) -> Floats:
    """The product of what a source sends and what a target receives that best explains the counters.

    Each round scales one side's masses by how far the counters that their traffic crosses are from their values.
    """
    crossings = routing.sum(axis=0)
    volume = np.full(len(source), value.sum() / max(crossings.sum(), 1.0))
    least = volume * 1e-6
    for end in (source, target) * _GRAVITY_ROUNDS:
        wanted = np.bincount(end, volume * ((value / np.maximum(routing @ volume, 1e-300)) @ routing))
        present = np.bincount(end, volume * crossings)
        volume = volume * np.divide(wanted, present, out=np.ones(len(wanted)), where=present > 0)[end]
    return np.maximum(volume, least)


class Fit:
    """Fits one prior after another to the same counters, keeping a factored Hessian while it still helps."""

    def __init__(self, routing: Any, value: Floats, error: Floats) -> None:
        self._routing, self._across = routing, routing.T.tocsr()
        self._value, self._error = value, error
        # A pair's variance about the prior is `spread` times its volume. This much lets counters overrule it.
        self._give = error**2 / value.mean()
        self._factor: Any = None
        #: Those of the first fit, from which the others start.
        self._prices: Floats | None = None

    def nearest(self, prior: Floats, deadline: Deadline) -> Floats | None:
        """None if the deadline came first."""
        prices = np.zeros(len(self._value)) if self._prices is None else self._prices
        volume = prior * np.exp(np.minimum(self._across @ prices, 600))
        for _ in range(_NEWTON_STEPS):
            slope = self._value - self._routing @ volume - self._give * prices
            if np.abs(slope / self._error).max() < _PRECISION:
                break
            if deadline.expired:
                return None
            step = self._newton_step(volume, slope)
            growth, length = self._across @ step, 1.0
            linear, square = step @ (self._value - self._give * prices), step @ (self._give * step)
            while length > 1e-12:
                with np.errstate(over="ignore", invalid="ignore"):
                    gain = length * linear - length**2 * square / 2 - volume @ np.expm1(length * growth)
                if gain >= 0.1 * length * (step @ slope):
                    break
                length /= 2
            else:
                break  # what is left to gain is below rounding
            prices, volume = prices + length * step, np.maximum(volume * np.exp(length * growth), 1e-300)
        if self._prices is None:
            self._prices = prices
        return volume

    def _newton_step(self, volume: Floats, slope: Floats) -> Floats:
        shape = (len(slope), len(slope))
        if self._factor is not None:
            hessian = LinearOperator(
                shape, lambda v: self._routing @ (volume * (self._across @ v)) + self._give * v, dtype=np.float64
            )
            step, unfinished = cg(
                hessian, slope, rtol=0.1, maxiter=_STALE_AFTER, M=LinearOperator(shape, self._solve, dtype=np.float64)
            )
            if not unfinished:
                return step
        self._factor = None
        dense = (self._routing.multiply(volume).tocsr() @ self._across).toarray()
        dense[np.diag_indices(len(slope))] = dense.diagonal() * (1 + 1e-11) + self._give
        self._factor = linalg.cho_factor(dense.T, overwrite_a=True, check_finite=False)[0]
        return self._solve(slope)

    def _solve(self, vector: Floats) -> Floats:
        return linalg.blas.dtrsv(self._factor, linalg.blas.dtrsv(self._factor, vector, trans=1))
