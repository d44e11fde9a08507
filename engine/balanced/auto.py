"""The `auto` method: list and match paths, helped by local search; the integer model where the lists grow too long."""

import math

from engine.balanced.deepening import Deepening
from engine.balanced.incumbent import Incumbent
from engine.balanced.levelling import Levelling
from engine.balanced.milp import Model
from engine.balanced.price import note_price, price_balance
from engine.balanced.problem import Paths
from engine.balanced.start import Start, first_answer
from engine.run.solver import Run

# For each stage: the steps of its largest listing, its share of the time left, and the local search's patience.
_STAGES = ((300_000, 0.1, 40), (10_000_000, 0.4, 200), (1_000_000_000, 0.7, 1500))
_LEVELLING_SHARE = 0.3
# Few, since on a small network the exact search is quicker than a negotiation that fails.
_FIRST_NEGOTIATION_ROUNDS = 2


def solve_auto(best: Incumbent, start: Start, run: Run[Paths]) -> None:
    layout, deadline = best.layout, run.deadline
    shortest = Incumbent(layout)
    shortest.offer(first_answer(layout, start.flow, _FIRST_NEGOTIATION_ROUNDS, deadline))
    best.offer(shortest.paths)
    least_longest = price_balance(shortest, start.least_longest, run)
    best.offer(shortest.paths)

    if least_longest == math.inf:
        best.rule_out_below(math.inf)
        return

    search = Deepening(best, least_longest)
    levelling = Levelling(best, shortest, least_longest, run.options.seed)
    for most_steps, share, patience in _STAGES:
        with deadline.within(share * deadline.remaining_s) as phase:
            if search.advance(phase, most_steps):
                break
        with deadline.within(_LEVELLING_SHARE * deadline.remaining_s) as phase:
            levelling.improve(phase, patience)
    proved = search.conclude() or _last_resort(best, search, levelling, run)
    if best.paths:
        shortest.offer(best.paths)
        note_price(shortest, least_longest, run)
        run.note(tie_break_proved=proved)


def _last_resort(best: Incumbent, search: Deepening, levelling: Levelling, run: Run[Paths]) -> bool:
    """Spend the time that is left. Returns whether both the spread and the tie-break were proved."""
    if not best.layout.problem.fits_model:
        levelling.improve(run.deadline, 2**62)
        return search.conclude()
    if not best.settled and not run.deadline.expired:
        Model(best, search.least_longest, run).minimize_spread(run.deadline)
    if best.paths is None or not best.settled:
        return False
    if search.finished or run.deadline.expired:
        return search.finished
    return Model(best, search.least_longest, run).minimize_longest(run.deadline)
