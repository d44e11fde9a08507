"""The sections on what a change does: its impact, the busiest links and failures."""

from collections.abc import Callable, Iterator, Sequence

from app.cli.report.findings import Findings, State, heat, peak, rises
from app.cli.report.markup import Content, table, tag
from app.cli.report.wording import FAILURES, counted, ends, percent, rate
from app.cli.terminal import Row

_ROWS = 6


def impact(found: Findings) -> Iterator[Content]:
    rows: list[list[Content]] = []

    def compare(label: str, values: Sequence[float | None], show: Callable[[float], str]) -> None:
        old, new = values
        cells = ["unknown" if value is None else show(value) for value in values]
        rows.append([label, *cells, _judgement(old, new) if cells[0] != cells[1] else None])

    states, reply = (found.before, found.after), found.after.evaluation
    sides = reply["baseline"], reply["impact"]
    compare("Highest utilization", [peak(state.evaluation) for state in states], percent)
    if len(found.set_names) > 1:
        worst = [max(map(peak, state.evaluations)) for state in states]
        compare(f"… in the worst of {len(found.set_names)} traffic matrices", worst, percent)
    if any(state.worst_failure for state in states):
        failed = [peak(state.worst_failure) if state.worst_failure else None for state in states]
        compare(f"… after the worst failure of one {FAILURES[found.brief.fail]}", failed, percent)
    compare("Overloaded link directions", [side["overloaded_arcs"] for side in sides], str)
    compare("Mean delay", [side["mean_delay_ms"] for side in sides], "{:.4g} ms".format)
    if reply["lost_mbps"] or found.before.evaluation["lost_mbps"]:
        compare("Traffic with no route", [state.evaluation["lost_mbps"] for state in states], rate)
    if any(late := [len(state.evaluation["delay_violations"]) for state in states]):
        compare("Demands over their delay bound", late, str)
    if not found.changes:
        yield table(["", "#Today"], (row[:2] for row in rows))
    else:
        stretch = reply["impact"]["worst_stretch"]
        factor = "unknown" if stretch is None else f"× {stretch:.3g}"
        rows.append(["Most that a demand's delay grows", "", factor, _judgement(1, stretch)])
        rows.append(["Traffic that takes another path", "", rate(reply["impact"]["moved_mbps"]), None])
        yield table(["", "#Today", "#After", ""], rows)
    if len(found.set_names) > 1:
        hedges = len(found.set_names) - len(found.brief.traffic)
        why = f"Many matrices explain the same counters, so {hedges} others are tried beside the estimate. "
        yield tag("p.note", why * bool(hedges), f"All else here is for one matrix: {found.set_names[0]}.")


def _judgement(old: float | None, new: float | None) -> Content:
    if old is None or new is None:
        return None
    return tag("b.worse", "worse") if rises(old, new) else tag("b.better", "better") if rises(new, old) else None


def busiest(found: Findings) -> Iterator[Content]:
    """Those that are busiest today, and those that will be."""
    old, new = found.before.evaluation["loads"], found.after.evaluation["loads"]
    used = [arc for arc in range(len(old)) if old[arc]["load_mbps"] or new[arc]["load_mbps"]]
    if not used:
        return
    arcs = _worst_of_both(*([heat(loads[arc]) for arc in used] for loads in (old, new)))
    columns: dict[str, Callable[[int], str]] = {
        "Direction": lambda arc: ends(old[arc]),
        "Link": lambda arc: old[arc]["link"],
        "#Capacity": lambda arc: rate(found.network.capacity[arc]),
    }
    if found.brief.counters:
        columns["#Measured"] = lambda arc: rate(old[arc]["measured_mbps"])
    columns |= {"#Simulated": lambda arc: rate(old[arc]["load_mbps"]), "#Today": lambda arc: percent(heat(old[arc]))}
    if found.changes:
        columns["#After"] = lambda arc: percent(heat(new[arc]))
    yield table(list(columns), ([cell(used[place]) for cell in columns.values()] for place in arcs))
    if filling := found.filling:
        listed = ", ".join(f"{ends(one)} ({rate(one['load_mbps'])})" for one in filling["demands"])
        count = counted(filling["demand_count"], "demand")
        yield tag("p", f"Today {ends(filling)} carries {count}. Largest first: {listed}.")


def failures(found: Findings) -> Iterator[Content]:
    old, new = _scenarios(found.before), _scenarios(found.after)
    if not (old and new):
        return
    names, what = list(old), FAILURES[found.brief.fail]
    sides = [old, new][: 2 if found.changes else 1]
    worst = [names[i] for i in _worst_of_both(*([peak(side[name]) for name in names] for side in (old, new)))]
    columns = [f"Failed {what}", "#Today", "On", "#After", "On"][: 1 + 2 * len(sides)]
    yield tag("p", f"Each {what} was failed in turn, {len(names):,} in all. These lead to the highest utilization.")
    yield table(
        columns,
        (
            [name, *(cell for side in sides for cell in (percent(peak(side[name])), ends(side[name]["busiest"])))]
            for name in worst
        ),
    )
    intact = found.after.evaluation["lost_mbps"]
    if cutting := [one for one in new.values() if rises(intact, one["lost_mbps"])]:
        most = max(cutting, key=lambda one: one["lost_mbps"])
        lost = f"at most {rate(most['lost_mbps'])}, if {most['failed']} fails"
        yield tag("p", f"Traffic is cut off by {len(cutting):,} of them: {lost}. It counts in no load.")


def _scenarios(state: State) -> dict[str, Row]:
    return {one["failed"]: one for one in state.failures["scenarios"]} if state.failures else {}


def _worst_of_both(old: list[float], new: list[float]) -> list[int]:
    """The places of the highest few in either list, by falling old value."""
    by_old, by_new = (sorted(range(len(old)), key=values.__getitem__, reverse=True) for values in (old, new))
    chosen = {*by_old[:_ROWS], *by_new[:_ROWS]}
    return [place for place in by_old if place in chosen]
