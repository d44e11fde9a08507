"""`auto`: a tree at once, a bound from cutting planes, and then the static and dynamic searches side by side."""

from engine.capacity.design import Design
from engine.capacity.dynamic import DynamicSearch
from engine.capacity.model import Model
from engine.capacity.pool import Rows
from engine.capacity.session import StaticDesigns, method
from engine.capacity.static import fits
from engine.capacity.trees import hub_tree_design, spanning_tree_design
from engine.deadline import Deadline
from engine.solver import Run

# In a dynamic job the static design is only for comparison. It gets this long, and longer only while the job goes on.
_STATIC_S = 0.5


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
        with run.deadline.within(run.deadline.remaining_s) as while_open:

            def dynamic() -> None:
                search.solve()
                while_open.stop()

            run.together(dynamic, lambda: _static_beside(Model(model.problem), run, statics, rows, while_open))
    else:
        with run.deadline.within(max(_STATIC_S, min(run.deadline.remaining_s / 20, 4 * _STATIC_S))) as phase:
            statics.improve(model, rows, phase)
        search.solve()


def _static_beside(model: Model, run: Run[Design], statics: StaticDesigns, rows: Rows, while_open: Deadline) -> None:
    """In ever longer turns, since SCIP cannot be stopped inside a long linear program."""
    seconds, within = _STATIC_S, run.deadline
    while fits(model) and not statics.closed and not within.expired:
        with within.within(seconds) as phase:
            statics.improve(model, rows, phase)
            if not phase.expired and phase.remaining_s > seconds / 2:
                return
        seconds, within = 2 * seconds, while_open
