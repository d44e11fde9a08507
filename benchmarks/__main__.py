"""Run benchmarks, and rewrite their sections of docs/benchmarks.md."""

import argparse
import importlib
import re
from pathlib import Path

from benchmarks.harness import Bench, hardware

PAGE = Path(__file__).parent.parent / "docs" / "benchmarks.md"
# The page lists the benchmarks: each section lies between a pair of comments that name its module.
SECTION = r"(<!-- {0} -->\n).*?(<!-- /{0} -->)"


def rewrite(name: str, bench: Bench) -> None:
    body = "\n\n".join([f"*`ONLY={name}`, on {hardware()}.*", *bench.blocks])
    pattern = re.compile(SECTION.format(name), re.DOTALL)
    PAGE.write_text(pattern.sub(lambda found: f"{found[1]}{body}\n{found[2]}", PAGE.read_text()))


def main() -> None:
    known = re.findall(r"<!-- (\w+) -->", PAGE.read_text())
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(known)}; all by default")
    parser.add_argument("--quick", action="store_true", help="small cases only, and the docs are left alone")
    parser.add_argument("--data", type=Path, help="a folder that holds repetita/")
    options = parser.parse_args()
    if unknown := set(options.names) - set(known):
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
    for name in options.names or known:
        print(f"## {name}\n")
        bench = Bench(quick=options.quick, data=options.data)
        importlib.import_module(f"benchmarks.{name}").run(bench)
        if not options.quick:
            rewrite(name, bench)


if __name__ == "__main__":
    main()
