"""`auto`: plain designs at once, a bound from cutting planes, and then the static and dynamic searches side by side."""

from collections.abc import Callable

from engine.capacity.auto.dynamic import DynamicSearch
from engine.capacity.auto.rerouting import Rerouting
from engine.capacity.common.model import Model
from engine.capacity.common.routings import cheapest_splits, size_routing
from engine.capacity.common.start import StaticDesigns, method
from engine.capacity.common.trees import hub_tree_design, spanning_tree_design
from engine.capacity.design import Design
from engine.run.deadline import Deadline
from engine.run.solver import Run

# In a dynamic job the static design is only for comparison. On a thread of its own it gets the first of these times,
# and more only while the job goes on. With one thread it gets at most the second.
_STATIC_S, _STATIC_ALONE_S = 0.3, 2.0
# Past this many pairs times arcs, rerouting finds better designs than the compact model does, and takes its place.
_MOST_FOR_COMPACT = 4000
# Moves for each parcel in the first cooling. Each later one is this many times as long.
_FIRST_MOVES, _GROWTH = 5, 8


@method
def solve_auto(model: Model, run: Run[Design], statics: StaticDesigns) -> None:
    statics.offer(hub_tree_design(model, run.deadline))
    cheapest = cheapest_splits(model)
    with run.deadline.within(run.deadline.remaining_s / 10) as phase:
        statics.consider(model, size_routing(model, cheapest, phase))
    if not run.done:
        statics.consider(model, spanning_tree_design(model, run.deadline))
    rerouting = Rerouting(model, cheapest, run.options.seed) if Rerouting.suits(model) else None
    if rerouting and not run.done:
        with run.deadline.within(run.deadline.remaining_s / 10) as phase:
            statics.consider(model, rerouting.cool(_FIRST_MOVES, phase))
    if rerouting and len(cheapest) * len(model.resource) > _MOST_FOR_COMPACT:
        _reroute_and_bound(model, run, statics, rerouting)
        return
    search = DynamicSearch(model, run)
    with run.deadline.within(run.deadline.remaining_s / 5) as phase:
        search.tighten(phase)
    rows = search.pool.rows
    if model.problem.routing == "static":
        statics.improve(model, rows, run.deadline)
        search.tighten(run.deadline)
    elif run.options.threads > 1:
        _side_by_side(Model(model.problem), run, statics, search)
    else:
        with run.deadline.within(min(run.deadline.remaining_s / 5, _STATIC_ALONE_S)) as phase:
            statics.improve(model, rows, phase)
        search.solve()


def _reroute_and_bound(model: Model, run: Run[Design], statics: StaticDesigns, rerouting: Rerouting) -> None:
    """Ever longer coolings, with the exact search beside them or, on one thread, after them."""
    own = Model(model.problem)
    search = DynamicSearch(own, run)

    def reroute(deadline: Deadline) -> None:
        moves = _FIRST_MOVES
        while not (deadline.expired or statics.closed):
            moves *= _GROWTH
            statics.consider(model, rerouting.cool(moves, deadline))

    def prove() -> None:
        with run.deadline.within(run.deadline.remaining_s / 2) as phase:
            search.tighten(phase)
        if model.problem.routing == "static":
            statics.improve(own, search.pool.rows, run.deadline)
        else:
            search.solve()

    def until_closed(task: Callable[[], None]) -> None:
        task()
        if run.closed:
            run.deadline.stop()

    if run.options.threads > 1:
        with run.deadline.within(0.97 * run.deadline.remaining_s) as phase:
            run.together(lambda: until_closed(lambda: reroute(phase)), lambda: until_closed(prove))
    else:
        with run.deadline.within(run.deadline.remaining_s / 5) as phase:
            search.tighten(phase)
        with run.deadline.within(run.deadline.remaining_s / 2) as phase:
            reroute(phase)
        prove()


def _side_by_side(model: Model, run: Run[Design], statics: StaticDesigns, search: DynamicSearch) -> None:
    """The static search goes in ever longer turns, since SCIP cannot be stopped inside a long linear program."""
    with run.deadline.within(_STATIC_S) as first, run.deadline.within(run.deadline.remaining_s) as later:

        def dynamic() -> None:
            search.solve()
            later.stop()
            if statics.closed:
                first.stop()

        def static() -> None:
            statics.improve(model, search.pool.rows, first)
            seconds, cut_short = _STATIC_S, first.remaining_s < _STATIC_S / 2
            while cut_short and not later.expired:
                seconds *= 3
                with later.within(seconds) as turn:
                    statics.improve(model, search.pool.rows, turn)
                    cut_short = turn.remaining_s < seconds / 2

        run.together(dynamic, static)
