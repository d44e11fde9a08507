"""What Prometheus scrapes."""

from collections.abc import Iterator
from functools import cache

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from api.services import Services
from db import jobs, workers
from db.errors import Unavailable

_BUCKETS_S = (0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60, 300)


class Metrics(Collector):
    def __init__(self, services: Services) -> None:
        self._services = services
        self.registry = CollectorRegistry()
        requests = Counter(
            "pathsmith_http_requests", "Requests answered.", ["method", "route", "status"], registry=self.registry
        )
        seconds = Histogram(
            "pathsmith_http_request_seconds",
            "Time to answer, waits included.",
            ["method", "route"],
            buckets=_BUCKETS_S,
            registry=self.registry,
        )
        self._requests, self._seconds = cache(requests.labels), cache(seconds.labels)
        ProcessCollector(registry=self.registry)
        self.registry.register(self)

    def count_request(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests(method, route, status).inc()
        self._seconds(method, route).observe(seconds)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        services = self._services
        yield GaugeMetricFamily(
            "pathsmith_open_waits", "Long polls and event streams held open.", services.watcher.waiting
        )
        heavy = GaugeMetricFamily("pathsmith_heavy_requests", "Requests within the budget.", labels=["state"])
        heavy.add_metric(["running"], services.budget.running)
        heavy.add_metric(["waiting"], services.budget.waiting)
        yield heavy
        try:
            with services.database.reserve.read() as connection:
                counts, slots = jobs.count_by_state(connection), workers.alive(connection, services.policy.lease_s)
        except Unavailable:
            counts, slots = {}, {}
        yield GaugeMetricFamily("pathsmith_database_up", "Whether the database answers.", bool(counts))
        if counts:
            by_state = GaugeMetricFamily("pathsmith_jobs", "Stored jobs.", labels=["state"])
            for state, count in counts.items():
                by_state.add_metric([state], count)
            yield by_state
            yield GaugeMetricFamily("pathsmith_workers", "Workers with a live heartbeat.", len(slots))
            yield GaugeMetricFamily("pathsmith_job_slots", "Their slots in each lane.", sum(slots.values()))
