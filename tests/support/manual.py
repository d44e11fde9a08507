"""Reading the manual's code blocks."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def shell_blocks(page, mark):
    """The blocks of a page that open with three backticks, `sh` and the mark."""
    return re.findall(rf"^```sh {mark}\n(.*?)^```", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)
