"""The image's health check: `python -m app.probe PORT` succeeds if the service on this machine is ready."""

import http.client
import os
import ssl
import sys

_TIMEOUT_S = 4


def main(port: str) -> str | None:
    connection = http.client.HTTPConnection("127.0.0.1", int(port), timeout=_TIMEOUT_S)
    if os.environ.get("PATHSMITH_TLS_CERTIFICATE"):
        # The certificate is for the service's public name, and nothing secret is sent.
        trusting = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        trusting.check_hostname, trusting.verify_mode = False, ssl.CERT_NONE
        connection = http.client.HTTPSConnection("127.0.0.1", int(port), timeout=_TIMEOUT_S, context=trusting)
    try:
        connection.request("HEAD", "/readyz")
        status = connection.getresponse().status
    except (OSError, http.client.HTTPException) as error:
        return f"no reply: {error}"
    return None if status == 200 else f"not ready: {status}"


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
