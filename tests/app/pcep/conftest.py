import uuid
from contextlib import ExitStack

import pytest

from tests.support.pcep import Router, loopback_address, square
from tests.support.processes import Service, eventually, free_port


class Site:
    """The square on a service, with A as a peer."""

    def __init__(self, service, port, stack, **peer):
        self.service, self.port, self._stack = service, port, stack
        self.net, self.address = f"topologies/{uuid.uuid4().hex[:12]}", loopback_address()
        service.call("PUT", self.net, square())
        self.register(**peer)

    def call(self, method, path, body=None):
        reply = self.service.call(method, f"{self.net}/{path}", body)
        return reply.json() if reply.content else None

    def register(self, **fields):
        self.call("PUT", "peers/A", {"address": self.address, **fields})

    def connect(self, port=None, **options):
        return self._stack.enter_context(Router(port or self.port, self.address, **options))

    def shows(self, path, **fields):
        """Wait until the API shows these values, and return the whole reply."""

        def look():
            found = self.call("GET", path)
            found = next(iter(found["items"]), {}) if "items" in found else found
            return fields.items() <= found.items() and found

        return eventually(look, what=f"{fields} in {path}")


@pytest.fixture(scope="package")
def pce(tmp_path_factory):
    port = free_port()
    with Service(tmp_path_factory.mktemp("pce"), "--pcep-port", str(port), workers=0) as service:
        yield service, port
        assert "Traceback" not in service.log


@pytest.fixture
def site(request):
    """Make a site: on the shared service, unless another and its PCEP port are given."""
    with ExitStack() as stack:
        yield lambda *where, **peer: Site(*(where or request.getfixturevalue("pce")), stack, **peer)
