import os
import ssl
import subprocess
import sys

import httpx

from tests.support.processes import Service


def test_the_service_speaks_tls_when_given_a_certificate(tmp_path):
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        [*request.split(), "-keyout", "key", "-out", "certificate"], cwd=tmp_path, check=True, capture_output=True
    )
    with Service(tmp_path, "--workers", "0", tls_certificate="certificate", tls_key="key") as service:
        trusting = ssl.create_default_context(cafile=tmp_path / "certificate")
        assert httpx.get(f"https://127.0.0.1:{service.port}/readyz", verify=trusting, trust_env=False).is_success
        probe = [sys.executable, "-m", "app.probe", str(service.port)]
        assert subprocess.run(probe, env=os.environ | {"PATHSMITH_TLS_CERTIFICATE": "certificate"}).returncode == 0
