"""The commands and requests that the manual shows do work, and its links lead somewhere."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from app.settings import Settings
from tests.support.manual import ROOT, shell_blocks
from tests.support.processes import COMMAND, Service

PAGES = ["README.md", "CONTRIBUTING.md", *sorted(f"docs/{page.name}" for page in ROOT.glob("docs/*.md"))]
# A block need not ask curl to fail on an error, but here it must.
PRELUDE = 'set -eo pipefail\ncurl() { command curl --fail --noproxy "*" "$@"; }\n'


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("demo"), "--demo") as service:
        yield service


@pytest.mark.parametrize("page", [page for page in PAGES if shell_blocks(page, "test")])
def test_a_pages_commands_run_in_order(demo, page, tmp_path):
    script = "".join(shell_blocks(page, "test")).replace("127.0.0.1:8000", f"127.0.0.1:{demo.port}")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    environment = os.environ | {"PATH": f"{Path(COMMAND).parent}:{os.environ['PATH']}"}
    ran = subprocess.run(
        ["bash", "-c", PRELUDE + script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stdout[-2000:] + ran.stderr[-2000:]
    assert not re.search(r'"state": ?"failed"', ran.stdout)
    if page == "docs/tutorial.md":
        figures = re.findall(r"\d+\.\d\d%", (ROOT / page).read_text())
        assert figures and [figure for figure in figures if figure not in ran.stdout] == []
        assert "Undo step 1" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("page", PAGES)
def test_a_pages_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", (ROOT / page).read_text()):
        file = (ROOT / page).parent / target if target else ROOT / page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_setting_is_explained():
    manual = (ROOT / "docs/operations.md").read_text()
    assert [name for name in Settings.model_fields if f"`{name.upper()}`" not in manual] == []
