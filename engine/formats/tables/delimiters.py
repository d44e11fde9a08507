"""Finding out what divides the cells of a table in text."""

from engine.formats.drafting.columns import find_columns
from engine.formats.drafting.headers import NAMES
from engine.formats.tables.layout import HEADER_SEARCH_ROWS, is_bare_matrix, kind_of
from engine.formats.tables.rows import Rows
from engine.formats.tables.sheets import DELIMITERS, declared_delimiter, glance, without_rules
from engine.formats.tables.spaced import Spacing


def find_delimiter(head: str) -> str | Spacing | None:
    """The delimiter under which a header shows, or else the one that every line has most of."""
    if declared := declared_delimiter(head):
        return declared
    glances = {delimiter: glance(head, delimiter, HEADER_SEARCH_ROWS + 1) for delimiter in DELIMITERS}
    for at in range(HEADER_SEARCH_ROWS):
        for delimiter, rows in glances.items():
            if at < len(rows) and rows[at].filled > 1 and kind_of(rows, at, "", lambda _: False):
                return delimiter
    split = {delimiter: sum(row.width > 1 for row in rows) for delimiter, rows in glances.items()}
    # On a tie the comma loses, since it may be a decimal comma.
    best = max(reversed(split), key=split.__getitem__)
    likeliest = best if split[best] > 1 else None
    return _spacing(head, likeliest) or likeliest


def _spacing(head: str, delimiter: str | None) -> Spacing | None:
    """A line of words is a header only if a row of as many cells follows, since a title has words too."""
    lines = [line for line in head.split("\n") if line.strip()][:HEADER_SEARCH_ROWS]
    fits: list[tuple[float, Spacing]] = []
    for at, line in enumerate(lines):
        for spacing in () if delimiter and delimiter in line else (Spacing(line, True), Spacing(line, False)):
            rows = Rows(without_rules(spacing.records(lines[at:])))
            if len(rows) < 2 or rows[0].filled < 2 or rows[1].width - rows[0].width not in (0, 1):
                continue
            if kind_of(rows, 0, "", lambda _: False) or is_bare_matrix(rows):
                known = max(len(find_columns(subject, rows[0].cells)) for subject in NAMES)
                fits.append((known / rows[0].width, spacing))
        if any(share > 1 / 2 for share, _ in fits):
            break
    return max(fits, key=lambda fit: fit[0])[1] if fits else None
