"""The price of balance: how short the longest of the disjoint paths could be if their costs were free to differ."""

from engine.balanced.deepening import Deepening
from engine.balanced.incumbent import Incumbent
from engine.balanced.problem import Paths
from engine.run.solver import Run

# That question is NP-hard too, and is not the one asked, so it gets little.
_TIME_SHARE = 0.1
_MOST_STEPS = 2_000_000


def price_balance(shortest: Incumbent, least_longest: float, run: Run[Paths]) -> float:
    """Improve `shortest` and the bound on its longest path, and note both. Infinite if there is no answer."""
    search = Deepening(shortest, least_longest)
    if not search.finished:
        with run.deadline.within(_TIME_SHARE * run.options.time_limit_s) as phase:
            search.advance(phase, _MOST_STEPS)
    bound = shortest.longest if search.finished else search.least_longest
    note_price(shortest, bound, run)
    return bound


def note_price(shortest: Incumbent, bound: float, run: Run[Paths]) -> None:
    if bound <= shortest.layout.cost_ceiling:
        scale = shortest.layout.problem.scale
        run.note(least_longest_cost=bound / scale, least_longest_proved=bool(shortest.longest <= bound))
