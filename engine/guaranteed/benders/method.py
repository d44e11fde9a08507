"""The outer loop: minimizing the dual's value over the least rate (sections 5.5 and 5.6)."""

import math
from dataclasses import dataclass, field

from engine.guaranteed.admission import admit, widest_rate
from engine.guaranteed.benders.cuts import Cut, chord_cut, left_cut, right_cut
from engine.guaranteed.benders.multiplier import Dual, InnerLoop
from engine.guaranteed.model import Model, build_model
from engine.guaranteed.problem import GuaranteedProblem, RatedPath
from engine.run.solver import Run

_ACCURACY = 1e-7
# With a duality gap, the search ends once the bound could close no more than this share of it.
_WORTH_GAINING = 0.01
# A new rate keeps this share of its piece, on a log scale, between itself and either end.
_MARGIN = 0.1


@dataclass
class Piece:
    """The rates (low, high] between two that were visited, and the lowest point there of the highest cut."""

    low: float
    high: float
    cuts: list[Cut]
    bound: float = field(init=False)
    lowest_at: float = field(init=False)

    def add(self, *cuts: Cut) -> None:
        """The line search of the master problem: cross a falling and a rising cut until none lies above."""
        self.cuts = [*self.cuts, *(cut for cut in cuts if math.isfinite(cut.slope))]
        fall, rise = self._highest(self.low), self._highest(self.high)
        self.lowest_at, self.bound = self.low, fall.at(self.low)
        if fall.slope >= 0:
            return
        self.lowest_at, self.bound = self.high, rise.at(self.high)
        for _ in self.cuts if rise.slope > 0 else ():
            crossing = self.low + (fall.at(self.low) - rise.at(self.low)) / (rise.slope - fall.slope)
            self.lowest_at = min(max(crossing, self.low), self.high)
            self.bound = min(fall.at(self.lowest_at), rise.at(self.lowest_at))
            top = self._highest(self.lowest_at)
            if top in (fall, rise):
                break
            fall, rise = (top, rise) if top.slope < 0 else (fall, top)

    def _highest(self, rate: float) -> Cut:
        return max(self.cuts, key=lambda cut: cut.at(rate))


def _split(model: Model, pieces: list[Piece], piece: Piece, dual: Dual) -> list[Piece]:
    """The pieces once a rate in `piece` has been visited, each with the new cuts of its side."""
    left, right = left_cut(model, dual, pieces[0].low), right_cut(model, dual)
    halves = [Piece(a, b, piece.cuts) for a, b in ((piece.low, dual.rate), (dual.rate, piece.high)) if a < b]
    place = pieces.index(piece)
    pieces = [*pieces[:place], *halves, *pieces[place + 1 :]]
    for one in pieces:
        chords = [chord_cut(model, dual, one.low, one.high)] if any(one is half for half in halves) else []
        one.add(left if one.high <= dual.rate else right, *chords)
    return pieces


def _end_of_descent(model: Model, dual: Dual) -> float:
    """Equation (149): while λ = 0 the path stays and v falls with z, until that path just meets the deadline."""
    spare = model.deadline - float(model.fixed[dual.path].sum())
    return (model.burst + len(dual.path) * model.packet) / spare if dual.price == 0 and spare > 0 else math.nan


def _next_rate(piece: Piece, *hints: float) -> float:
    """A hint that falls in the piece, or else the master problem's minimum, kept off the ends so that pieces shrink."""
    margin = (piece.high / piece.low) ** _MARGIN
    inside = (hint for hint in hints if piece.low < hint < piece.high)
    return next(inside, min(max(piece.lowest_at, piece.low * margin), piece.high / margin))


def solve_by_benders(problem: GuaranteedProblem, run: Run[RatedPath]) -> None:
    model = build_model(problem)
    if not (admitted := admit(problem.flow, model, run)):
        return
    inner, low = InnerLoop(model, run, admitted.path), admitted.floor
    # With no burst, nothing is gained by a higher least rate.
    high = (widest_rate(model) or low) if model.burst else low
    dual = inner.maximize(low)
    pieces = [Piece(low, high, [Cut(low, 0.0, 0.0)])] if low < high else []
    if pieces:
        pieces = _split(model, pieces, pieces[0], dual)
    least_dual, iterations = dual.value, 1
    while True:
        # Section 5.6: a piece whose bound is above a value of v cannot hold its minimum.
        pieces = [one for one in pieces if one.bound < min(least_dual, inner.cost)]
        bound = min(least_dual, inner.cost, *(one.bound for one in pieces))
        run.note(iterations=iterations)
        run.raise_bound(bound)
        enough = max(_ACCURACY * least_dual, _WORTH_GAINING * (inner.cost - least_dual))
        if run.done or not pieces or least_dual - bound <= enough:
            return
        piece = min(pieces, key=lambda one: one.bound)
        rate = _next_rate(piece, _end_of_descent(model, dual), inner.least_rate)
        if not piece.low < rate < piece.high:
            return
        dual = inner.maximize(rate)
        pieces = _split(model, pieces, piece, dual)
        least_dual, iterations = min(least_dual, dual.value), iterations + 1
