"""HTTP/1.1 on the wire: uvicorn's quick parser, with its two gaps closed.

It drops the body of a request that offers another protocol, as Java's client and `curl --http2` do, and it takes
headers without end. uvicorn's other parser, h11, has neither gap, but doubles the cost of a pull.
"""

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from api.problems import problem

MAX_HEAD_BYTES = 65_536


class Http(HttpToolsProtocol):
    #: Received since the parser last came to the end of a head or a piece of a body.
    _pending_bytes = 0

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        self._pending_bytes += len(data)
        try:
            while data:
                data = self._feed(data)
        except httptools.HttpParserError as error:
            if not isinstance(error.__context__, _LongHead):
                return self._refuse(400, "bad_request", "this is not a valid HTTP/1.1 request")
        if self._pending_bytes > MAX_HEAD_BYTES:
            self._refuse(431, "too_large", f"the request's line and headers are over {MAX_HEAD_BYTES:,} bytes")
        return None

    def _feed(self, data: bytes) -> bytes:
        """Parse, and return what is to be parsed again: a request without its offer, which a server may ignore."""
        try:
            self.parser.feed_data(data)
        except httptools.HttpParserUpgrade as offer:
            if self.parser.get_method() == b"CONNECT":
                raise httptools.HttpParserError from None
            line = b"%b %b HTTP/%b" % (self.parser.get_method(), self.url, self.parser.get_http_version().encode())
            headers = [b"%b: %b" % pair for pair in self.headers if pair[0] != b"upgrade"]
            self.parser = httptools.HttpRequestParser(self)
            self.parser.set_dangerous_leniencies(lenient_data_after_close=True)  # as uvicorn sets it
            return b"\r\n".join([line, *headers, b"", data[offer.args[0] :]])
        return b""

    def _should_upgrade(self) -> bool:
        """Asked only of a request with an offer. True keeps uvicorn from starting it without its body."""
        return True

    def on_headers_complete(self) -> None:
        if self._pending_bytes > MAX_HEAD_BYTES < len(self.url) + sum(len(a) + len(b) + 4 for a, b in self.headers):
            raise _LongHead
        self._pending_bytes = 0
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._pending_bytes = 0
        super().on_body(body)

    def _refuse(self, status: int, code: str, detail: str) -> None:
        self.logger.warning(detail)
        reply = problem(status, code, detail, headers={"Connection": "close"})
        head = [b"HTTP/1.1 %d " % status, *(b"%b: %b" % pair for pair in reply.raw_headers)]
        self.transport.write(b"\r\n".join([*head, b"", reply.body]))
        self.transport.close()


class _LongHead(Exception):
    pass
