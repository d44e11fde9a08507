"""PCEP's part of the metrics. It comes from the database, so every API process shows every process's sessions."""

from collections.abc import Iterator

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from api.services import Services
from db import sessions
from db.errors import Unavailable

_GAUGES = {
    "peers": "Routers that may connect.",
    "sessions": "Sessions that are up.",
    "lsps": "Paths that routers report.",
}
_COUNTERS = {
    "refused": ("pathsmith_pcep_refused_connections", "Connections that got no session."),
    "ended": ("pathsmith_pcep_ended_sessions", "Sessions that have ended."),
}


class PcepMetrics(Collector):
    def __init__(self, services: Services) -> None:
        self._services = services

    def collect(self) -> Iterator[Metric]:
        try:
            with self._services.database.read() as connection:
                totals, speakers = sessions.census(connection, self._services.policy.lease_s)
        except Unavailable:
            return
        for name, text in _GAUGES.items():
            yield GaugeMetricFamily(f"pathsmith_pcep_{name}", text, totals[name])
        messages = CounterMetricFamily("pathsmith_pcep_messages", "Messages.", labels=["process", "direction", "type"])
        others = {key: CounterMetricFamily(name, text, labels=["process"]) for key, (name, text) in _COUNTERS.items()}
        for process, counts in speakers.items():
            for key, count in (dict.fromkeys(others, 0) | counts).items():
                if key in others:
                    others[key].add_metric([process], count)
                else:
                    messages.add_metric([process, *key.split()], count)
        yield from (messages, *others.values())
