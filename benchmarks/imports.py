"""How long large files take to import, and how quickly the command line starts."""

import math
import random
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks.harness import Bench, in_fresh_process, median_seconds, verdict
from db import demand_sets, topologies
from db.database import Database
from db.migrate import migrate
from engine.formats.reading import read_demands, read_topology
from engine.model.demands import Traffic
from engine.model.network import Network
from tests.support.processes import COMMAND

# The size of Rocketfuel's rf1239 in REPETITA, which has a demand for each ordered pair of nodes.
_NODES, _LINKS = 315, 972
_MOST_S, _MOST_MB, _MOST_HELP_S = 3, 300, 0.4
# Ten times the input may take this much longer for each demand, and still count as linear.
_MOST_GROWTH = 1.3


def _generate(folder: Path, scale: float) -> tuple[Path, Path]:
    """REPETITA files with `scale` times the links and demands of rf1239."""
    rng, count = random.Random(0), round(_NODES * math.sqrt(scale))
    pairs = [(n, rng.randrange(n)) for n in range(1, count)]
    pairs += [(a, b) for a, b in (rng.sample(range(count), 2) for _ in range(round(_LINKS * scale) - len(pairs)))]
    arcs = [arc for a, b in pairs for arc in ((a, b), (b, a))]
    lines = [f"NODES {count}", "label x y", *(f"router_{n} 0.0 0.0" for n in range(count))]
    lines += ["", f"EDGES {len(arcs)}", "label src dest weight bw delay"]
    lines += [
        f"edge_{n} {a} {b} {rng.randint(1, 999)} 10000000 {rng.randint(100, 9999)}" for n, (a, b) in enumerate(arcs)
    ]
    graph, demands = folder / f"{scale}.graph", folder / f"{scale}.demands"
    graph.write_text("\n".join(lines))
    rows = (f"demand_{n} {n // count} {n % count} {rng.randint(1, 2000)}\n" for n in range(count**2))
    demands.write_text(f"DEMANDS {count**2}\nlabel src dest bw\n{''.join(rows)}")
    return graph, demands


def _as_csv(demands: Path) -> Path:
    rows = (line.split() for line in demands.read_text().splitlines()[2:])
    table = demands.with_suffix(".csv")
    table.write_text(
        "id,from,to,volume (kbit/s)\n" + "".join(f"{d},router_{a},router_{b},{v}\n" for d, a, b, v in rows)
    )
    return table


def _import(graph: Path, demands: Path, folder: Path) -> tuple[int, float]:
    """What the two import routes do, down to the database. Returns the number of demands, and the seconds."""
    database = Database(f"sqlite:///{folder / demands.name}.db")
    migrate(database)
    started = time.perf_counter()
    topology = read_topology(graph.read_bytes()).topology
    read = read_demands(demands.read_bytes(), topology)
    Traffic(Network(topology), read.demands)
    packed = demand_sets.pack(read.demands)
    with database.write() as connection:
        topologies.save(connection, "net", topology)
        demand_sets.save(connection, "net", "default", packed)
    return packed.count, time.perf_counter() - started


def run(bench: Bench) -> None:
    small, large = (0.1, 1) if bench.quick else (1, 10)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        base = _generate(folder, small)
        cases = {f"generated × {small}": base, f"generated × {large}": _generate(folder, large)}
        cases[f"generated × {small}, demands as CSV"] = (base[0], _as_csv(base[1]))
        real = bench.repetita / "rf1239_real_hard.graph" if bench.repetita else None
        if real and real.exists():
            cases["rf1239"] = (real, real.with_suffix(".demands"))
        rows = {}
        for case, files in cases.items():
            (count, seconds), megabytes = in_fresh_process(_import, *files, folder)
            rows[case] = (sum(file.stat().st_size for file in files) / 1e6, count, seconds, megabytes)

    bench.text(
        "A REPETITA network and its demands, from bytes to checked rows in SQLite, in a fresh process. "
        "`generated × 1` has the size of rf1239. Memory is the process's peak, with the interpreter and libraries."
    )
    bench.table(["Files", "MB", "Demands", "Seconds", "Peak MB"], ([case, *row] for case, row in rows.items()))
    reference = "rf1239" if "rf1239" in rows else "generated × 1"
    *_, seconds, megabytes = rows[reference]
    few, many = rows[f"generated × {small}"], rows[f"generated × {large}"]
    growth = (many[2] / many[1]) / (few[2] / few[1])
    help_s = _help_seconds(3 if bench.quick else 9)
    targets = [
        (f"{reference} imports, in seconds", _MOST_S, seconds),
        (f"{reference} imports, in MB", _MOST_MB, megabytes),
        ("time for each demand at ten times the size, as a ratio", _MOST_GROWTH, growth),
        ("`pathsmith --help`, in seconds (median)", _MOST_HELP_S, help_s),
    ]
    bench.table(
        ["Target", "Under", "Measured", "Outcome"],
        ([what, most, found, verdict(found < most)] for what, most, found in targets),
    )


def _help_seconds(repeats: int) -> float:
    return median_seconds(lambda: subprocess.run([COMMAND, "--help"], check=True, capture_output=True), repeats)
