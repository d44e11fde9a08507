"""Take out of a plan the intermediate steps that it turns out not to need."""

from collections.abc import Sequence

from engine.rollout.problem import RolloutProblem, Step
from engine.rollout.trial import Trial
from engine.run.deadline import Deadline


def shorten(problem: RolloutProblem, trial: Trial, steps: list[Step], ceiling: float, deadline: Deadline) -> list[Step]:
    """Join each step with the next of its announcement, at the earlier place or the later, wherever all still fits."""
    group = {arc: number for number, arcs in enumerate(problem.announcements) for arc in arcs}
    steps, here = list(steps), 0
    trial.reset(problem.network.weight)
    while len(steps) > len(problem.announcements) and here < len(steps) and not deadline.expired:
        own = group[steps[here].arcs[0]]
        later = next((i for i in range(here + 1, len(steps)) if group[steps[i].arcs[0]] == own), None)
        if later is not None:
            joined, between = _joined(steps[here], steps[later]), steps[here + 1 : later]
            shorter = next(
                (one for one in ([joined, *between], [*between, joined]) if _fits(trial, one, ceiling)), None
            )
            if shorter:
                steps[here : later + 1] = shorter
                continue
        trial.take(steps[here])
        here += 1
    return steps


def _joined(first: Step, second: Step) -> Step:
    old = dict(zip(second.arcs + first.arcs, second.old + first.old, strict=True))
    new = dict(zip(first.arcs + second.arcs, first.new + second.new, strict=True))
    return Step(tuple(new), tuple(old[arc] for arc in new), tuple(new.values()))


def _fits(trial: Trial, steps: Sequence[Step], ceiling: float) -> bool:
    """Whether steps from here are safe and under the ceiling. The trial is left where it was."""
    taken = 0
    while taken < len(steps) and trial.peak(steps[taken]) <= ceiling:
        trial.take(steps[taken])
        taken += 1
    for step in reversed(steps[:taken]):
        trial.take(step.undone())
    return taken == len(steps)
