"""The rules of attempts and of pruning, without processes."""

import json

import pytest
import sqlalchemy as sa

from db import attempts, documents, jobs, pruning, routings, tables, topologies
from db.attempts import News
from db.queue import Queue
from engine.model.topology import Topology
from tests.support.networks import diamond


def submit(database, revision=None):
    new = jobs.Submission(jobs.Identity("print"), "weights", "short", 1, documents.pack(b"{}"), revision, {})
    with database.write() as connection:
        return jobs.submit(connection, Queue(database), new, 10)


def begin(database, job):
    with database.write() as connection:
        return attempts.begin(connection, job.id, job.ticket)


def answer(objective):
    return News(result=json.dumps({"objective": objective, "weights": [], "routes": []}).encode(), objective=objective)


def finish(database, attempt, objective):
    with database.write() as connection:
        return attempts.finish(connection, attempt, answer(objective), None)


def outcome(database, job):
    with database.read() as connection:
        job = jobs.find(connection, job.id)
        return job, json.loads(jobs.result(connection, job))["objective"]


def test_only_the_newest_attempt_may_write(database):
    job = submit(database)
    old, new = begin(database, job), begin(database, job)
    assert finish(database, old, 1) is None
    assert finish(database, new, 2) == "succeeded"
    assert finish(database, old, 1) is None and begin(database, job) is None
    assert outcome(database, job)[1] == 2


def test_a_later_attempt_does_not_lose_an_earlier_and_better_answer(database):
    job = submit(database)
    first = begin(database, job)
    with database.write() as connection:
        attempts.record(connection, first, answer(1))
    finish(database, begin(database, job), 2)
    assert outcome(database, job)[1] == 1


def test_a_job_that_keeps_losing_its_worker_fails_with_its_best_answer(database):
    job = submit(database)
    for objective in range(attempts.MAX_INTERRUPTIONS, 0, -1):
        attempt = begin(database, job)
        with database.write() as connection:
            attempts.record(connection, attempt, answer(objective))
    assert begin(database, job) is None
    job, objective = outcome(database, job)
    assert (job.state, job.error["code"], objective) == ("failed", "worker_lost", 1)


def test_a_spent_ticket_is_replaced(database):
    job = submit(database)
    with database.write() as connection:
        attempts.reissue(connection, Queue(database), [job.ticket])
        renewed = jobs.find(connection, job.id)
    assert begin(database, job) is None and begin(database, renewed).state == "running"


@pytest.mark.parametrize(("older_than_s", "revisions_left", "jobs_left"), [(3600, [1, 2, 3, 4], 3), (0, [1, 3, 4], 2)])
def test_pruning_spares_what_is_recent_published_or_unfinished(database, older_than_s, revisions_left, jobs_left):
    for weight in (1, 2, 3, 4):
        with database.write() as connection:
            revision, _ = topologies.save(connection, "net", Topology.model_validate(diamond(weight=weight)))
        job = submit(database, revision) if weight < 4 else None
        if weight < 3:
            finish(database, begin(database, job), 1)
        if weight == 1:
            routings.publish_job(database, "net", job.id)
    with database.write() as connection:
        pruning.prune(connection, older_than_s)
        pruning.sweep_documents(connection, grace_s=0)
        assert sorted(connection.scalars(sa.select(tables.revisions.c.revision))) == revisions_left
        assert len(jobs.listing(connection, 10, None)[0]) == jobs_left
        # One document for each revision, one for the routing, and the request that the jobs share.
        assert connection.scalar(sa.select(sa.func.count()).select_from(tables.documents)) == len(revisions_left) + 2
