"""What a router is told, given what it reports and what is stored."""

from dataclasses import replace

import pytest

from engine.routers.pcep import reading, wire
from engine.routers.pcep.headend import MAX_LSPS, Headend, TooManyPaths
from engine.routers.pcep.installing import DOUBT_S, GRACE_S, Installer, Policy, path_name
from engine.routers.pcep.orders import ANSWER_S, RETRY_S
from engine.routers.pcep.writing import Identity
from tests.support import pcep
from tests.support.pcep import BY_C, DIRECT, A, D, Heard, Lsp

GOLD = Policy("gold", 1, Identity("gold", 7, D), BY_C)
OURS = Lsp(1, "gold", BY_C, created=True)


class Scene:
    def __init__(self, *lsps, made=(), **options):
        self.headend = Headend(reading.read_open(wire.decode(pcep.opening(**options)).objects[0]))
        self.installer, self.now = Installer(self.headend, [one.identity for one in made]), 1000.0
        self.says(*(lsp.report(sync=True) for lsp in lsps), pcep.END_OF_SYNC)

    def says(self, *messages):
        for one in map(wire.decode, messages):
            if one.kind == 6:
                self.installer.refused(self.headend.complain(next(reading.read_complaints(one)), self.now))
            else:
                self.headend.report(next(reading.read_reports(one)), self.now)

    def orders(self, *policies, after_s=0, may_initiate=True, may_update=False):
        self.now += after_s
        self.headend.age(self.now)
        heard = []
        while True:
            plan = self.installer.plan(policies, A, may_initiate, may_update, self.now)
            heard += [Heard.read(wire.encode(one)) for one in plan.messages]
            assert all(one.name in self.installer.made for one in heard if not one.plsp_id)
            self.standing = plan.standings.get("gold")
            if not (plan.made or plan.gone):
                return heard
            self.installer.noted(plan)

    def move(self, labels):
        update = self.headend.move(self.headend.lsps[1], labels, self.now)
        return update and Heard.read(wire.encode(update))


def test_a_policy_is_made_once_and_stands_only_on_the_routers_word():
    scene = Scene()
    assert scene.orders(GOLD, may_initiate=False, may_update=True) == []
    (order,) = scene.orders(GOLD)
    assert (order.name, order.color, order.labels, scene.standing.labels) == ("gold", 7, BY_C, None)
    moved = replace(GOLD, edition=2, labels=DIRECT)
    assert scene.orders(moved, after_s=GRACE_S + 1) == []
    scene.says(OURS.report(order.srp_id))
    (update,) = scene.orders(moved)
    assert (update.kind, update.labels, scene.standing.labels) == ("update", DIRECT, BY_C)


def test_a_path_that_was_not_written_down_is_neither_adopted_nor_removed_whatever_its_flags():
    scene = Scene(OURS)
    assert scene.orders(replace(GOLD, labels=DIRECT)) == []
    assert "did not make" in scene.standing.refusal and scene.standing.labels is None
    assert scene.orders(after_s=DOUBT_S) == []


def test_a_name_that_the_router_refused_is_not_ours_when_it_turns_up():
    scene = Scene()
    (order,) = scene.orders(GOLD)
    scene.says(pcep.refusal(order.srp_id, (23, 1)))
    assert scene.orders(GOLD) == [] and "23/1 (name in use)" in scene.standing.refusal
    scene.says(OURS.report())
    assert scene.orders() == []


def test_silence_is_a_refusal_which_is_tried_again_later_or_when_the_policy_is_stored_again():
    scene = Scene()
    scene.orders(GOLD)
    assert scene.orders(GOLD, after_s=ANSWER_S) == [] and "did not carry out" in scene.standing.refusal
    assert len(scene.orders(GOLD, after_s=RETRY_S)) == 1
    assert scene.orders(GOLD, after_s=ANSWER_S) == []
    assert len(scene.orders(replace(GOLD, edition=2))) == 1


def test_after_a_restart_a_late_report_prevents_a_double_and_a_missing_path_is_made_again():
    late = Scene(made=[GOLD])
    assert late.orders(GOLD, after_s=GRACE_S - 1) == []
    late.says(OURS.report())
    assert late.orders(GOLD, after_s=DOUBT_S) == [] and late.standing.labels == BY_C
    assert [one.name for one in Scene(made=[GOLD]).orders(GOLD, after_s=GRACE_S)] == ["gold"]


def test_a_path_that_the_router_may_just_have_asked_for_is_waited_for_longer():
    scene = Scene(made=[GOLD])
    scene.headend.answered(next(reading.read_requests(wire.decode(pcep.request(1, A, D)))), DIRECT, scene.now)
    assert scene.orders(GOLD, after_s=GRACE_S + 1) == []
    assert len(scene.orders(GOLD, after_s=DOUBT_S)) == 1


def test_a_policy_deleted_during_an_outage_is_removed_even_if_it_is_reported_late_and_orphaned():
    scene = Scene(made=[GOLD])
    assert scene.orders(after_s=DOUBT_S - 1) == []
    scene.says(replace(OURS, delegated=False).report())
    assert scene.orders(may_initiate=False, may_update=True) == []
    (reclaim,) = scene.orders()
    assert (reclaim.plsp_id, reclaim.removes, [cls for cls, _ in reclaim.objects]) == (1, False, [33, 32])
    scene.says(OURS.report(reclaim.srp_id))
    (removal,) = scene.orders()
    assert removal.removes and removal.body(32)[3] & 1
    scene.says(OURS.report(removal.srp_id, removed=True))
    assert scene.orders() == [] and scene.installer.made == {}


@pytest.mark.parametrize("identity", [Identity("gold", 8, D), Identity("renamed", 7, D)])
def test_a_path_with_a_new_identity_is_made_only_once_the_old_one_has_gone(identity):
    scene, changed = Scene(OURS, made=[GOLD]), replace(GOLD, edition=2, identity=identity)
    (removal,) = scene.orders(changed)
    assert removal.removes and scene.standing.labels is None
    scene.says(OURS.report(removal.srp_id, removed=True))
    assert [(one.name, one.color) for one in scene.orders(changed)] == [(identity.name, identity.color)]


@pytest.mark.parametrize("changes", [{"labels": None}, {"identity": Identity("gold", 7, "")}, {"labels": (16, 17, 18)}])
def test_a_policy_without_a_path_an_address_or_room_for_its_labels_leaves_the_router_alone(changes):
    assert Scene(OURS, made=[GOLD], msd=2).orders(replace(GOLD, **changes)) == []
    assert Scene(msd=2).orders(replace(GOLD, **changes)) == []


def test_a_path_that_the_router_drops_is_made_again_but_not_without_end():
    scene = Scene(OURS, made=[GOLD])
    for expected in (1, 0):
        scene.says(OURS.report())
        scene.orders(GOLD)
        scene.says(OURS.report(removed=True))
        assert len(scene.orders(GOLD, after_s=1)) == expected
    assert "keeps removing" in scene.standing.refusal


def test_an_update_is_not_repeated_and_one_under_way_is_overtaken():
    scene = Scene(Lsp(1, "voice", DIRECT))
    assert scene.move(DIRECT) is None
    assert scene.move(BY_C).labels == BY_C and scene.move(BY_C) is None
    assert scene.headend.heading(scene.headend.lsps[1]) == BY_C
    back = scene.move(DIRECT)
    scene.says(pcep.refusal(back.srp_id, (10, 2)))
    assert back.labels == DIRECT and "10/2" in scene.headend.trouble(1)


def test_a_requests_constraints_stay_with_a_path_whose_reports_leave_them_out():
    scene = Scene()
    asked = next(reading.read_requests(wire.decode(pcep.request(1, A, D, pcep.bandwidth(500)))))
    scene.headend.answered(asked, BY_C, scene.now)
    scene.says(Lsp(1, "wide", BY_C).report(), Lsp(1, "wide", DIRECT).report(), Lsp(2, "other", BY_C).report())
    assert [round(lsp.constraints.bandwidth_mbps) for lsp in scene.headend.lsps.values()] == [500, 0]


def test_the_paths_of_a_router_have_a_limit():
    scene = Scene(Lsp(1, "a"))
    for number in range(2, MAX_LSPS + 1):
        scene.headend.report(replace(scene.headend.lsps[1], plsp_id=number), 0)
    scene.says(Lsp(1, "a", DIRECT).report())
    with pytest.raises(TooManyPaths):
        scene.says(Lsp(MAX_LSPS + 1, "b").report())


def test_the_longest_ids_get_distinct_names_that_frr_does_not_cut():
    names = {path_name("p" * 63 + last) for last in "ab"}
    assert len(names) == 2 and max(map(len, names)) == 63
