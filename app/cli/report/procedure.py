"""The sections on making a change: the metrics, the steps and the way back."""

from collections.abc import Iterator, Sequence

from app.cli.report.findings import Findings, Step, heat, peak
from app.cli.report.markup import Content, preformatted, table, tag
from app.cli.report.wording import ends, language, percent
from app.cli.terminal import Row
from engine.routers.config import Config


def changes(found: Findings) -> Iterator[Content]:
    if not found.changes:
        return
    network, rows = found.network, []
    for change in sorted(found.changes, key=lambda one: (one["source"], one["target"])):
        arc = network.arc_index[change["link"], change["source"]]
        loads = (percent(heat(state.evaluation["loads"][arc])) for state in (found.before, found.after))
        where = change["source"], network.interfaces[arc] or "unnamed", change["target"], change["link"]
        rows.append([*where, str(change["old"]), tag("b", str(change["new"])), *loads])
    yield table(["Router", "Interface", "Toward", "Link", "#Metric", "#New", "#Load", "#After"], rows)


def steps(found: Findings) -> Iterator[Content]:
    if not (found.steps and found.rollout):
        return
    at_once = " Setting all the metrics at once might." * found.rollout["at_once_can_loop"]
    yield tag(
        "p",
        "First check that the routers still have today's metrics. Keep to this order, and let the network converge "
        f"after each step: then no step can loop traffic.{at_once} "
        f"From start to end, no link passes {percent(max(map(peak, _stages(found.rollout))))}.",
    )
    if configs := [step.forward for step in found.steps if step.forward]:
        notes = dict.fromkeys(note for config in configs for note in config.notes)
        yield tag(
            "div.cautions",
            tag("b", f"The commands are for {language(found)}."),
            tag("ul", (tag("li", n) for n in notes)),
        )
    for step in found.steps:
        yield _card(found, f"Step {step.number}", step, ("old", "new"), step.stage, step.forward)


def way_back(found: Findings) -> Iterator[Content]:
    if not (found.steps and found.rollout):
        return
    yield tag(
        "p",
        "Start at the last step that was made, and go down this list. Let the network converge after each. "
        "It passes through the same states, so it cannot loop either.",
    )
    stages = _stages(found.rollout)
    for step in reversed(found.steps):
        yield _card(found, f"Undo step {step.number}", step, ("new", "old"), stages[step.number - 1], step.back)


def _stages(rollout: Row) -> list[Row]:
    return [rollout["start"], *rollout["steps"]]


def _card(found: Findings, title: str, step: Step, way: Sequence[str], stage: Row, config: Config | None) -> Content:
    network, moves = found.network, []
    for change in step.stage["changes"]:
        port = network.interfaces[network.arc_index[change["link"], change["source"]]] or change["link"]
        old, new = (change[side] for side in way)
        moves.append(tag("p", f"{port}, toward {change['target']}: from {old} to ", tag("b", str(new))))
    return tag(
        "article",
        tag(
            "div",
            tag("h3", f"{title}, on {step.stage['changes'][0]['source']}"),
            moves,
            tag("p.note", f"Then the busiest link is {ends(stage['busiest'])}, at {percent(peak(stage))}."),
        ),
        preformatted(config.lines) if config else None,
    )
