"""A stand-in for a router that speaks BGP-LS, and a real ExaBGP on loopback for it to peer with."""

import contextlib
import getpass
import os
import socket
import struct
import subprocess
import sys
from pathlib import Path

import psutil

from tests.support.processes import eventually, free_port

_FAMILY = struct.pack("!HB", 16388, 71)
_ISIS_LEVEL_2 = struct.pack("!BQ", 2, 0)


def _tlv(code, value):
    return struct.pack("!HH", code, len(value)) + value


def _system(code, router):
    return _tlv(code, _tlv(515, router.to_bytes(6)))


def _attribute(flags, code, value):
    return struct.pack("!BBH", flags | 0x10, code, len(value)) + value


def _message(kind, body=b""):
    return b"\xff" * 16 + struct.pack("!HB", 19 + len(body), kind) + body


def _update(attributes):
    return _message(2, struct.pack("!HH", 0, len(attributes)) + attributes)


def _announcement(nlri, state):
    usual = _attribute(0x40, 1, b"\0") + _attribute(0x40, 2, b"") + _attribute(0x40, 5, (100).to_bytes(4))
    reach = _FAMILY + b"\x04" + socket.inet_aton("192.0.2.2") + b"\0" + nlri
    return _update(usual + _attribute(0x80, 14, reach) + _attribute(0x80, 29, state))


def _withdrawal(nlri):
    return _update(_attribute(0x80, 15, _FAMILY + nlri))


END_OF_RIB = _update(b"\x80\x0f\x03" + _FAMILY)


def node(router, overloaded=False):
    state = _tlv(1024, bytes([0x80 * overloaded])) + _tlv(1026, f"r{router}".encode())
    return _announcement(_tlv(1, _ISIS_LEVEL_2 + _system(256, router)), state)


def _directions(a, b):
    for here, there in ((a, b), (b, a)):
        near, far = (socket.inet_aton(f"10.{a}.{b}.{router}") for router in (here, there))
        yield _tlv(2, _ISIS_LEVEL_2 + _system(256, here) + _system(257, there) + _tlv(259, near) + _tlv(260, far))


def link(a, b, metric):
    """Both directions, at 10 Gbit/s and 1.5 ms, with a protected label and a plain one."""
    state = _tlv(1095, metric.to_bytes(3)) + _tlv(1089, struct.pack("!f", 1.25e9)) + _tlv(1114, (1500).to_bytes(4))
    state += _tlv(1099, b"\x30\0\0\0" + (24000).to_bytes(3)) + _tlv(1099, b"\x70\0\0\0" + (999).to_bytes(3))
    return b"".join(_announcement(nlri, state) for nlri in _directions(a, b))


def link_down(a, b):
    return b"".join(map(_withdrawal, _directions(a, b)))


def _connected(port):
    with contextlib.suppress(ConnectionRefusedError):
        return socket.create_connection(("127.0.0.1", port), 60, source_address=("127.0.0.2", 0))
    return None


@contextlib.contextmanager
def peering(port):
    """An established session's socket. With a hold time of 0 it needs no keepalives."""
    capabilities = struct.pack("!BBHBB", 1, 4, 16388, 0, 71) + struct.pack("!BBI", 65, 4, 65000)
    options = bytes([2, len(capabilities)]) + capabilities
    opening = struct.pack("!BHH4sB", 4, 65000, 0, socket.inet_aton("192.0.2.2"), len(options)) + options
    with eventually(lambda: _connected(port), what="ExaBGP's port") as peer, peer.makefile("rb") as stream:
        peer.sendall(_message(1, opening) + _message(4))
        for expected in (1, 4):
            _, length, kind = struct.unpack("!16sHB", stream.read(19))
            body = stream.read(length - 19)
            assert kind == expected, f"ExaBGP sent a message of type {kind}: {body}"
        yield peer


@contextlib.contextmanager
def exabgp(folder, config):
    """Runs with the configuration, and gives its process and its port."""
    (folder / "exabgp.conf").write_text(config)
    port = free_port()
    settings = {"tcp_bind": "127.0.0.1", "tcp_port": port, "daemon_user": getpass.getuser(), "api_cli": "false"}
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PATHSMITH_")}
    environment |= {f"exabgp_{name}": str(value) for name, value in settings.items()} | {"no_proxy": "127.0.0.1"}
    command = [Path(sys.executable).with_name("exabgp"), "server", folder / "exabgp.conf"]
    with (folder / "exabgp.log").open("w") as log:
        process = psutil.Popen(command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
    try:
        yield process, port
    finally:
        with contextlib.suppress(psutil.NoSuchProcess):
            for one in (*process.children(recursive=True), process):
                one.kill()
        process.wait()
