"""Schemathesis over a running service's OpenAPI document."""

import subprocess
import sys
from pathlib import Path

from tests.support.processes import Service

_CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
# Random ids would only ever meet a 404, so requests name what `--demo` stores, and whatever would spoil that goes to
# another id. A generated wait would be answered correctly, but minutes later.
_CONFIG = """
[parameters]
"query.wait" = 0
"path.topology_id" = "example"
"path.job_id" = "example"
"path.set_id" = "default"
"path.link_id" = "A-B"
"body.topology" = "example"

[[operations]]
include-name-regex = '^(DELETE |PUT /v1/topologies/.topology_id.$|PUT .*/demands/|POST .*/(import|from-design)$)'
parameters = { "path.topology_id" = "spare", "path.job_id" = "spare" }

[[operations]]
include-method = "PATCH"
parameters = { "path.topology_id" = "demo", "path.link_id" = "Aachen-Koeln" }
"""


def fuzz(service: Service, folder: Path, examples: int, phases: str = "fuzzing") -> subprocess.CompletedProcess[str]:
    """Send seeded requests to each route of a demo. The status is 0 if no reply is a 5xx or off its schema."""
    (folder / "schemathesis.toml").write_text(_CONFIG)
    command = [str(Path(sys.executable).with_name("schemathesis")), "run", f"{service.url}/openapi.json"]
    options = ["--checks", _CHECKS, "--phases", phases, "--max-examples", str(examples), "--seed", "1", "--no-color"]
    quiet = ["--suppress-health-check", "all", "--generation-database", "none", "--no-shrink"]
    return subprocess.run(command + options + quiet, cwd=folder, capture_output=True, text=True, timeout=900)
