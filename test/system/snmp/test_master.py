"""The daemon and its master: coming, going, hanging, and sharing a SET with another agent."""
import signal

import pytest

from lab.manager import Refused
from lab.mib import index, oid_of
from lab.other_agent import (BINDING, CLEANUP_SET, COMMIT_FAILED, COMMIT_SET, INCONSISTENT_VALUE,
                             TEST_SET, UNDO_SET, OtherAgent)
from lab.rows import destroy_lsp, lsp
from lab.wait import until, until_equal

pytestmark = pytest.mark.only("subagent")

CHANGE = destroy_lsp(1) + lsp(2, 102, 202, StorageType="nonVolatile")


@pytest.fixture
def other(router):
    router.snmp.set(lsp(1, 101, 201))
    return OtherAgent(router)


def labels(router):
    """The in-labels, which must be the same after a restart."""
    now = list(router.snmp.walk("mplsInSegmentLabel").values())
    router.kill_daemon()
    router.start_daemon()
    assert list(router.snmp.walk("mplsInSegmentLabel").values()) == now
    return now


def has_committed(router):
    return any(router.state.glob("rows.db-wal")) and (router.state / "rows.db-wal").stat().st_size > 0


def test_it_waits_for_a_master_and_returns_when_that_restarts(machine):
    machine.kill_snmpd()
    machine.launch_daemon()
    machine.wait_for_log("waiting for the master agent")
    machine.start_snmpd()
    machine.wait_until_served()
    machine.snmp.set(lsp(1, 100, 200))
    for _ in range(2):
        machine.kill_snmpd()
        machine.start_snmpd()
        machine.wait_until_served()
        assert machine.snmp.get("mplsInSegmentLabel", index(1)) == 100


@pytest.mark.parametrize("state", ["absent", "hung"])
def test_sigterm_ends_it_cleanly_whatever_the_master_does(router, state):
    router.snmpd.send_signal(signal.SIGKILL if state == "absent" else signal.SIGSTOP)
    router.stop_daemon()
    assert "stopped" in router.log()


def test_another_agent_refuses_its_part(router, other):
    router.snmp.begin_set(CHANGE + BINDING)
    other.answer(TEST_SET, INCONSISTENT_VALUE)
    with pytest.raises(Refused, match=f"inconsistentValue at binding {len(CHANGE) + 1}"):
        router.snmp.receive()
    assert labels(router) == [101]


def test_another_agent_fails_to_commit(router, other):
    before = router.tables()
    router.snmp.begin_set(CHANGE + BINDING)
    other.answer(TEST_SET)
    other.expect(COMMIT_SET)
    until(lambda: has_committed(router), "the daemon has committed")
    other.respond(COMMIT_FAILED)
    other.answer(UNDO_SET)
    with pytest.raises(Refused, match="commitFailed"):
        router.snmp.receive()
    assert router.tables() == before
    assert labels(router) == [101]


def test_a_link_vanishes_between_test_and_commit(router, other):
    router.snmp.begin_set(CHANGE + BINDING)
    other.expect(TEST_SET)
    router.wait_until_idle()
    router.ip("link delete east")
    other.respond()
    other.answer(COMMIT_SET)
    other.answer(UNDO_SET)
    with pytest.raises(Refused, match="commitFailed at binding 6"):
        router.snmp.receive()
    assert labels(router) == [101]


@pytest.mark.parametrize("phase, expected", [(TEST_SET, [101]), (COMMIT_SET, [102])])
def test_the_master_dies_in_the_middle_of_a_set(router, other, phase, expected):
    router.snmp.begin_set(CHANGE + BINDING)
    other.expect(TEST_SET)
    if phase == COMMIT_SET:
        other.respond()
        other.expect(COMMIT_SET)
        until(lambda: has_committed(router), "the daemon has committed")
    router.kill_snmpd()
    router.start_snmpd()
    router.wait_until_served()
    router.snmp.set(lsp(3, 103, 203))
    assert labels(router) == expected + [103]


@pytest.mark.parametrize("phase", [TEST_SET, COMMIT_SET])
def test_a_phase_that_the_master_repeats_does_no_harm(router, other, phase):
    if phase == TEST_SET:
        router.daemon.send_signal(signal.SIGSTOP)
    router.snmp.begin_set(CHANGE + BINDING)
    other.expect(TEST_SET)
    if phase == COMMIT_SET:
        router.wait_until_idle()
        router.daemon.send_signal(signal.SIGSTOP)
        other.respond()
        other.expect(COMMIT_SET)
    other.expect(phase)  # the master has lost patience with both agents
    other.respond()
    router.daemon.send_signal(signal.SIGCONT)
    if phase == TEST_SET:
        other.answer(COMMIT_SET)
    other.expect(CLEANUP_SET)
    router.snmp.receive()
    assert labels(router) == [102]


def test_a_reload_waits_for_the_open_set(router, other):
    router.snmp.begin_set(CHANGE + BINDING)
    other.answer(TEST_SET)
    other.expect(COMMIT_SET)
    until(lambda: has_committed(router), "the daemon has committed")
    # It would pass while label 101 is free, and that is about to be undone.
    router.config.write_text("private-labels 101 101\n")
    router.daemon.send_signal(signal.SIGHUP)
    router.wait_until_idle()
    other.respond(COMMIT_FAILED)
    other.answer(UNDO_SET)
    router.wait_for_log("would cover label 101")


def test_a_registration_that_the_master_refuses_ends_the_daemon(machine):
    OtherAgent(machine, "." + ".".join(map(str, oid_of("mplsLsrStdMIB"))))
    ended = machine.run_daemon("-f")
    assert ended.returncode == 1
    assert "refused MPLS-LSR-STD-MIB (.1.3.6.1.2.1.10.166.2): another agent serves it" in ended.stderr


def test_it_shares_the_mpls_subtree_with_other_agents(machine):
    OtherAgent(machine, ".1.3.6.1.2.1.10.166.4")
    machine.start_daemon()
    until_equal(lambda: machine.snmp.get("mplsMaxLabelStackDepth"), 30)
