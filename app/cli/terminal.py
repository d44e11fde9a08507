"""All that commands print. Names come from other people's files, so they never reach the terminal as controls."""

import contextlib
import json
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

Row = Mapping[str, Any]
_RATIOS = ("utilization", "gap", "share")


def plain(text: str) -> str:
    """Text with escapes, line breaks and marks of writing direction spelt out."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def say(*lines: str) -> None:
    for line in lines:
        print(plain(line))


def tell(*lines: str) -> None:
    """Remarks go to standard error, which leaves standard output to the result."""
    sys.stdout.flush()
    for line in lines:
        print(plain(line), file=sys.stderr)


def warn(warnings: Sequence[str] | None) -> None:
    tell(*(f"warning: {warning}" for warning in warnings or ()))


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2 if sys.stdout.isatty() else None))


def print_file(content: bytes) -> None:
    """An export: byte for byte, unless a terminal is to show it."""
    if sys.stdout.isatty():
        say(*content.decode(errors="replace").splitlines())
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write(content)


def shown(value: Any, field: str = "") -> str:
    """A JSON value for people."""
    if isinstance(value, list):
        return (" > " if field == "nodes" else ", ").join(shown(item, field) for item in value) or "-"
    if isinstance(value, dict):
        if field == "segments":
            return value.get("node") or f"{value['link']}@{value['source']}"
        if "link" in value and "source" in value:
            return f"{value['link']} ({value['source']} > {value['target']})"
        return ", ".join(f"{name} {shown(item, name)}" for name, item in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float) and field.endswith(_RATIOS):
        return f"{value:.2%}"
    if isinstance(value, float):
        value = round(value, 2) if field.endswith("_s") else value
        return f"{value:.0f}" if abs(value) >= 1e6 else f"{value:.6g}"
    return "-" if value is None else str(value)


def print_facts(facts: Row) -> None:
    """A line for each fact that is known."""
    known = {name: value for name, value in facts.items() if value is not None and value != []}
    width = max(map(len, known), default=0)
    say(*(f"{name:{width}}  {shown(value, name)}" for name, value in known.items()))


def print_table(rows: Sequence[Row], columns: Sequence[str], most: int) -> None:
    """One line a row, never wrapped or cut, so that ids can be copied and lines searched."""
    from rich.cells import cell_len

    if not rows:
        say("(none)")
        return
    kept = rows[:most] if most else rows
    columns = [name for name in columns if any(row.get(name) not in (None, []) for row in kept)]
    numeric = [any(type(row.get(name)) in (int, float) for row in kept) for name in columns]
    lines = [[name.upper() for name in columns], *([plain(shown(row.get(c), c)) for c in columns] for row in kept)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        pads = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = [pad + cell if right else cell + pad for cell, pad, right in zip(line, pads, numeric, strict=True)]
        say("  ".join(cells).rstrip())
    if len(kept) < len(rows):
        say(f"... and {len(rows) - len(kept)} more (--rows 0 shows all)")


@contextlib.contextmanager
def live_line() -> Iterator[Callable[[str], None]]:
    """A line on standard error that is written over, and wiped at the end. Nothing, if that is no terminal."""
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    console = Console(stderr=True)
    if not console.is_interactive:
        yield lambda _: None
        return
    with Live(console=console, transient=True, auto_refresh=False, redirect_stdout=False) as live:
        yield lambda line: live.update(Text(plain(line), no_wrap=True, overflow="ellipsis"), refresh=True)
