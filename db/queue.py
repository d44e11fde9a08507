"""Handing jobs to DBOS, in the transaction that stores them."""

import uuid
from collections.abc import Callable

import sqlalchemy as sa
from dbos import DBOSClient, EnqueueOptions

from db.database import Database

APPLICATION = "pathsmith"
# DBOS runs only workflows of its own application version. By default that is a hash of the code, which would strand
# queued jobs at an upgrade. Never change this value, the workflow's name or the lanes' names.
APPLICATION_VERSION = "1"
WORKFLOW = "run_job"
SHORT_LANE, LONG_LANE = "short", "long"
LANES = (SHORT_LANE, LONG_LANE)


class Queue:
    def __init__(self, database: Database) -> None:
        self._client = DBOSClient(
            system_database_engine=database.engine,
            application_name=APPLICATION,
            lazy=True,
            retry_connection_errors=False,
        )
        #: Called with a lane once a job in it is committed. A worker in the same process sets this.
        self.wake: Callable[[str], None] = lambda lane: None

    def open_lanes(self, slots: int, poll_s: float) -> None:
        """Do this before DBOS is launched, which would else take a second to notice them."""
        for lane in LANES:
            self._client.register_queue(lane, worker_concurrency=slots, polling_interval_sec=poll_s)

    def enqueue(self, connection: sa.Connection, job_id: str, lane: str, priority: int) -> str:
        """Ask for a job to be run. Returns the ticket, which is the workflow's id and the job's right to start."""
        ticket = uuid.uuid4().hex
        options: EnqueueOptions = {
            "workflow_name": WORKFLOW,
            "workflow_id": ticket,
            "queue_name": lane,
            "priority": priority,
            "app_version": APPLICATION_VERSION,
        }
        self._client.enqueue_in_transaction(connection, options, job_id, ticket)
        return ticket
