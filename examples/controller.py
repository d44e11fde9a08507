#!/usr/bin/env python3
"""Keep routers on the routing that Pathsmith has published. Needs only Python's standard library.

    controller.py core ams1 ber1 cgn1 --frr "ssh {node} sh"

With --frr, each router's interfaces are checked, its text is loaded from a file, and its metrics are read back.
With --apply, any other command gets the text on its standard input, and must check its own work.
A rollout is walked step by step, with a pause after each. --back walks it the other way.
"""

import argparse
import http.client
import json
import logging
import os
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import parse_qsl, quote, urlencode
from urllib.request import Request, urlopen

WAIT_S = 60
RETRY_S = 2
FRR_ISIS_METRIC = 10  # the default, which the running configuration leaves out
log = logging.getLogger("controller")


def get(url: str, etag: str | None = None) -> tuple[str, str]:
    """A reply's body and ETag."""
    request = Request(url, headers={"If-None-Match": etag} if etag else {})
    if token := os.environ.get("PATHSMITH_TOKEN"):
        request.add_unredirected_header("Authorization", f"Bearer {token}")
    with urlopen(request, timeout=WAIT_S + 30) as reply:
        return reply.read().decode(), reply.headers["ETag"]


def words(command: str, node: str) -> list[str]:
    return [word.replace("{node}", node) for word in shlex.split(command)]


def run(command: list[str], text: str) -> str:
    return subprocess.run(command, input=text, stdout=subprocess.PIPE, text=True, check=True, timeout=WAIT_S).stdout


def frr_metrics(config: str) -> dict[tuple[str, str], int]:
    """The metrics in FRR's configuration, by interface and by "ospf", "level-1" or "level-2"."""
    found = {}
    for interface, block in re.findall(r"^interface (\S+).*\n((?: .*\n)*)", config, re.MULTILINE):
        for ospf, level, value in re.findall(r"^ (?:ip (ospf) cost|isis metric(?: (level-\d))?) (\d+)$", block, re.M):
            for kind in [ospf or level] if ospf or level else ["level-1", "level-2"]:
                found[interface, kind] = int(value)
    return found


class Router:
    def __init__(self, node: str, config: str, options: argparse.Namespace) -> None:
        self.node, self.config, self.options = node, config, options
        self.wanted = frr_metrics(config)
        self.command = words(options.frr or options.apply, node)
        self.is_frr = bool(options.frr) or self.command[-2:] == ["-f", "/dev/stdin"]

    def show(self, what: str) -> str:
        if not self.options.frr:
            return run(self.command[:-2], f"show {what}\n")
        return run(self.command, shlex.join([*words(self.options.vtysh, self.node), "-c", f"show {what}"]))

    def check_interfaces(self) -> None:
        """FRR would create an interface that it does not know, and say nothing."""
        query = dict(parse_qsl(self.options.query))
        protocol = "isis" if query.get("protocol") == "isis" else "ip ospf"
        listing = self.show(f"{protocol} vrf {query['vrf']} interface" if "vrf" in query else f"{protocol} interface")
        if unknown := {name for name, _ in self.wanted} - set(re.findall(r"^\s*(\S+)", listing, re.MULTILINE)):
            raise ValueError(f"{self.node} does not run the protocol on {', '.join(sorted(unknown))}")

    def load(self) -> None:
        if not self.options.frr:
            print(run(self.command, self.config), end="", flush=True)
            return
        # From FRR 9, `vtysh -f /dev/stdin` may apply nothing and succeed. No line of a configuration is "END".
        vtysh = shlex.join(words(self.options.vtysh, self.node))
        script = f"set -e; f=$(mktemp); trap 'rm -f \"$f\"' EXIT; cat >\"$f\" <<'END'\n{self.config}END\n"
        run(self.command, f'{script}{vtysh} -f "$f" >&2\n')

    def metrics(self) -> dict[tuple[str, str], int | None]:
        """What it has in place of those in its text. None for OSPF's default, which follows from the bandwidth."""
        running = frr_metrics(self.show("running-config"))
        return {key: running.get(key, None if key[1] == "ospf" else FRR_ISIS_METRIC) for key in self.wanted}

    def read_back(self) -> None:
        for (name, kind), found in self.metrics().items():
            if found != (value := self.wanted[name, kind]):
                raise ValueError(f"{self.node} did not take metric {value} on {name}: it has {found or 'its default'}")


def fetch(routing_url: str, version: int, node: str, options: argparse.Namespace, **which: object) -> Router:
    query = {**dict(parse_qsl(options.query)), "version": version, "node": node, **which}
    return Router(node, get(f"{routing_url}/config?{urlencode(query)}")[0], options)


def check(routers: list[Router]) -> None:
    """Every text is fetched and checked first, and by version, so that one refusal leaves all routers as they were."""
    texts = "".join(router.config for router in routers)
    for warning in dict.fromkeys(re.findall(r"^[!#] (warning: .*(?:\n[!#]   .*)*)", texts, re.I | re.M)):
        log.warning("%s", re.sub(r"\n. +", " ", warning))
    for router in routers:
        if router.is_frr:
            router.check_interfaces()


def apply(routing_url: str, version: int, options: argparse.Namespace) -> None:
    routers = [fetch(routing_url, version, node, options) for node in options.nodes]
    check(routers)
    for router in routers:
        router.load()
        if router.is_frr:
            router.read_back()
    if all(router.is_frr for router in routers):
        log.info("applied version %d to %d routers, and read it back", version, len(routers))
    else:
        log.info("passed version %d to the command for %d routers; nothing was read back", version, len(routers))


def steps_made(doing: list[Router], undoing: list[Router]) -> int:
    """How many of a rollout's steps FRR routers show. From anywhere else, the steps are not known to be safe."""
    shown = {(router.node, *key): value for router in doing for key, value in router.metrics().items()}
    start = {(router.node, *key): value for router in reversed(undoing) for key, value in router.wanted.items()}
    found = {key: start[key] if value is None else value for key, value in shown.items()}
    stages = [start]
    for router in doing:
        stages.append(stages[-1] | {(router.node, *key): value for key, value in router.wanted.items()})
    if found not in stages:
        wrong = [
            f"{key[0]} has {found[key]} on {key[1]}, not {start[key]}" for key in start if found[key] != start[key]
        ]
        raise ValueError(f"the routers are not at the start of the rollout, nor after any step: {', '.join(wrong)}")
    return stages.index(found)


def walk(routing_url: str, routing: dict[str, Any], options: argparse.Namespace, progress: dict[str, int]) -> None:
    """Make the steps that are left, or undo those that were made. `progress` counts them, by publication."""
    version, name = routing["version"], routing["published_at"]
    nodes = [step["changes"][0]["source"] for step in routing["steps"]]
    if missing := set(nodes) - set(options.nodes):
        raise ValueError(f"the rollout also changes {', '.join(sorted(missing))}, and no step may be left out")
    doing, undoing = (
        [fetch(routing_url, version, node, options, step=step, back=back) for step, node in enumerate(nodes, 1)]
        for back in (False, True)
    )
    check(doing)
    if doing[0].is_frr:
        progress[name] = steps_made(doing, undoing)
    elif not options.progress:
        log.warning("without --progress, a controller that is started again begins again, which may loop")
    progress.setdefault(name, len(nodes) if options.back else 0)
    while progress[name] != (0 if options.back else len(nodes)):
        now = json.loads(get(routing_url)[0])
        if now["published_at"] != name or (now["stale"] and not options.despite_stale):
            raise ValueError(f"stopped with {progress[name]} steps made: the routing or the topology has changed")
        step = progress[name] + (not options.back)
        router = (undoing if options.back else doing)[step - 1]
        router.load()
        if router.is_frr:
            router.read_back()
        progress[name] = step - options.back
        if options.progress:
            options.progress.write_text(json.dumps({name: progress[name]}))
        log.info("%s step %d of %d on %s", "undid" if options.back else "made", step, len(nodes), router.node)
        time.sleep(options.settle)
    log.info("the routers are at the %s of version %d", "start" if options.back else "end", version)


def follow(options: argparse.Namespace) -> int:
    routing_url = f"{options.url.rstrip('/')}/v1/topologies/{quote(options.topology, safe='')}/routing"
    etag, applied = None, None
    progress = json.loads(options.progress.read_text()) if options.progress and options.progress.exists() else {}
    while True:
        try:
            body, new_etag = get(f"{routing_url}?wait={0 if options.once else WAIT_S}", etag)
            routing = json.loads(body)
            if routing["stale"]:
                log.warning("the topology has changed since version %d was computed", routing["version"])
            if (publication := (routing["version"], routing["published_at"])) != applied:
                if routing.get("steps") and (options.back or not routing["adopted"]):
                    walk(routing_url, routing, options, progress)
                elif options.back:
                    raise ValueError(f"version {routing['version']} has no steps to undo")
                else:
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
    how = parser.add_mutually_exclusive_group()
    how.add_argument("--frr", metavar="SHELL", help="a command that opens a shell on the FRR router {node}")
    how.add_argument("--apply", default="cat", help="the command; {node} stands for the router (default: cat)")
    parser.add_argument("--vtysh", default="vtysh", help="how that shell calls vtysh, such as 'sudo vtysh'")
    parser.add_argument("--url", default=os.environ.get("PATHSMITH_URL", "http://127.0.0.1:8000"))
    parser.add_argument("--query", default="format=frr&protocol=ospf", help="default: %(default)s")
    parser.add_argument("--once", action="store_true", help="apply the current version, then end")
    steps = parser.add_argument_group("rollouts")
    steps.add_argument("--settle", type=float, default=10, metavar="SECONDS", help="after each step (default: 10)")
    steps.add_argument("--back", action="store_true", help="undo the steps, the last first, then end")
    steps.add_argument("--progress", type=Path, metavar="FILE", help="counts the steps where no router is read back")
    steps.add_argument("--despite-stale", action="store_true", help="go on though the topology has a new revision")
    options = parser.parse_args()
    options.once |= options.back
    if not 0 <= options.settle <= 86_400:
        parser.error("--settle must be from 0 to 86400 seconds")
    if options.frr and dict(parse_qsl(options.query)).get("format", "frr") != "frr":
        parser.error("--frr needs format=frr")
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    try:
        return follow(options)
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
