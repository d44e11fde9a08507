"""`auto`: a tree at once, a bound from cutting planes, and then the static and dynamic searches side by side."""

from engine.capacity.auto.dynamic import DynamicSearch
from engine.capacity.common.model import Model
from engine.capacity.common.session import StaticDesigns, method
from engine.capacity.common.trees import hub_tree_design, spanning_tree_design
from engine.capacity.design import Design
from engine.run.solver import Run

# In a dynamic job the static design is only for comparison. On a thread of its own it gets the first of these times,
# and more only while the job goes on. With one thread it gets at most the second.
_STATIC_S, _STATIC_ALONE_S = 0.3, 2.0


@method
def solve_auto(model: Model, run: Run[Design], statics: StaticDesigns) -> None:
    statics.offer(hub_tree_design(model, run.deadline))
    if not run.done:
        statics.offer(spanning_tree_design(model, run.deadline))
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
