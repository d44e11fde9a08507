"""Schemathesis over a running service's OpenAPI document."""

import subprocess
import sys
from pathlib import Path

from benchmarks.processes import Service

_CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
# A generated wait of five minutes would be answered correctly, five minutes later.
_CONFIG = """
[parameters]
"query.wait" = 0
"""


def fuzz(service: Service, folder: Path, examples: int, phases: str = "fuzzing") -> subprocess.CompletedProcess[str]:
    """Send seeded, generated requests to every route. The status is 0 if no reply is a 5xx or off its schema."""
    (folder / "schemathesis.toml").write_text(_CONFIG)
    command = [str(Path(sys.executable).with_name("schemathesis")), "run", f"{service.url}/openapi.json"]
    options = ["--checks", _CHECKS, "--phases", phases, "--max-examples", str(examples), "--seed", "1", "--no-color"]
    quiet = ["--suppress-health-check", "all", "--generation-database", "none", "--no-shrink"]
    return subprocess.run(command + options + quiet, cwd=folder, capture_output=True, text=True, timeout=900)
