#!/usr/bin/env python3
"""Keep routers on the routing that Pathsmith has published. Needs only Python's standard library.

    controller.py core ams1 ber1 cgn1 --apply "ssh {node} vtysh -f /dev/stdin"

The command runs once for each router and version, with the router's configuration on its standard input.
"""

import argparse
import http.client
import json
import logging
import os
import shlex
import subprocess
import sys
import time
from urllib.error import HTTPError
from urllib.parse import parse_qsl, quote, urlencode
from urllib.request import Request, urlopen

WAIT_S = 60
RETRY_S = 2
log = logging.getLogger("controller")


def get(url: str, etag: str | None = None) -> tuple[bytes, str]:
    """A reply's body and ETag."""
    request = Request(url, headers={"If-None-Match": etag} if etag else {})
    if token := os.environ.get("PATHSMITH_TOKEN"):
        request.add_unredirected_header("Authorization", f"Bearer {token}")
    with urlopen(request, timeout=WAIT_S + 30) as reply:
        return reply.read(), reply.headers["ETag"]


def apply(routing_url: str, version: int, options: argparse.Namespace) -> None:
    # Every configuration is fetched first, and by version, so that one that is refused leaves all routers as they were.
    query = {**dict(parse_qsl(options.query)), "version": version}
    configs = {node: get(f"{routing_url}/config?{urlencode(query | {'node': node})}")[0] for node in options.nodes}
    for node, config in configs.items():
        command = [word.replace("{node}", node) for word in shlex.split(options.apply)]
        subprocess.run(command, input=config, check=True, timeout=WAIT_S)
    log.info("applied version %d to %d routers", version, len(configs))


def follow(options: argparse.Namespace) -> int:
    routing_url = f"{options.url.rstrip('/')}/v1/topologies/{quote(options.topology, safe='')}/routing"
    etag, applied = None, None
    while True:
        try:
            body, new_etag = get(f"{routing_url}?wait={0 if options.once else WAIT_S}", etag)
            routing = json.loads(body)
            if routing["stale"]:
                log.warning("the topology has changed since version %d was computed", routing["version"])
            if (publication := (routing["version"], routing["published_at"])) != applied:
                apply(routing_url, routing["version"], options)
            # Only now: after a failure the same version is pulled and applied again.
            etag, applied = new_etag, publication
            if options.once:
                return 0
            continue
        except HTTPError as error:
            if error.code == 304:
                continue
            log.error("the server answered %d: %r", error.code, error.read(2000).decode(errors="replace"))
        except (OSError, ValueError, http.client.HTTPException, subprocess.SubprocessError) as error:
            log.error("%s", error)
        if options.once:
            return 1
        time.sleep(RETRY_S)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("topology")
    parser.add_argument("nodes", nargs="+", help="the routers to configure, by node id")
    parser.add_argument("--apply", default="cat", help="the command; {node} stands for the router (default: cat)")
    parser.add_argument("--url", default=os.environ.get("PATHSMITH_URL", "http://127.0.0.1:8000"))
    parser.add_argument("--query", default="format=frr&protocol=ospf", help="default: %(default)s")
    parser.add_argument("--once", action="store_true", help="apply the current version, then end")
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    try:
        return follow(parser.parse_args())
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
