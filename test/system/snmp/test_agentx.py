"""The edges of RFC 2741, with a master that is not snmpd."""
import struct
import time

import pytest

from lab.master import Master, integer_binding, search_range
from lab.mib import index, oid_of
from lab.other_agent import CLEANUP_SET, COMMIT_SET, TEST_SET, UNDO_SET
from lab.rows import EAST, new_in
from lab.te import new_packet_label

pytestmark = pytest.mark.only("subagent")

CLOSE, GET, GET_NEXT, GET_BULK = 2, 5, 6, 7
NO_SUCH_OBJECT, NO_SUCH_INSTANCE, END_OF_MIB_VIEW = 0x80, 0x81, 0x82
WRONG_VALUE, NOT_OPEN, PROCESSING_ERROR = 10, 257, 268
LABEL, POPS = oid_of("mplsInSegmentLabel"), oid_of("mplsInSegmentNPop")
SWITCH = oid_of("mplsXCNotificationsEnable") + (0,)
MODULES, INSTANCES_OF_A_LAYER = 7, 28


def label(number):
    return LABEL + index(number), 100 + number


@pytest.fixture
def master(router):
    router.snmp.set(*(new_in(number, 100 + number) for number in (1, 2, 3)))
    router.stop_daemon()
    return Master(router, "interface *\nmpls-layer-interfaces yes\n")


def switch(master):
    return master.ask(GET, search_range(SWITCH)).bindings[0][1]


def test_a_get_tells_a_missing_instance_from_a_missing_object(master):
    names = [LABEL + index(2), LABEL + index(9), LABEL[:-1] + (99, 1)]
    assert master.ask(GET, b"".join(map(search_range, names))).bindings == list(
        zip(names, (102, NO_SUCH_INSTANCE, NO_SUCH_OBJECT)))


def test_a_getnext_keeps_to_its_search_range(master):
    one, two = LABEL + index(1), LABEL + index(2)
    ranges = [search_range(one), search_range(one, include=True), search_range(one, two),
              search_range(one, two + (0,)), search_range(LABEL, include=True), search_range((1, 3, 9))]
    assert master.ask(GET_NEXT, b"".join(ranges)).bindings == [
        label(2), label(1), (one, END_OF_MIB_VIEW), label(2), label(1), ((1, 3, 9), END_OF_MIB_VIEW)]


def test_a_getbulk_repeats_until_all_ranges_have_ended(master):
    end = LABEL[:-1] + (LABEL[-1] + 1,)
    ranges = search_range(POPS) + search_range(LABEL, end) + search_range(LABEL + index(3), end, include=True)
    ended = LABEL + index(3), END_OF_MIB_VIEW
    rounds = [(POPS + index(1), 1), label(1), label(3), label(2), ended, label(3), ended, ended, ended]
    for repetitions, count in ((0, 1), (2, 5), (50, 9)):
        assert master.ask(GET_BULK, struct.pack("!HH", 1, repetitions) + ranges).bindings == rounds[:count]


def test_a_phase_without_its_test_is_refused(master):
    assert master.ask(COMMIT_SET).error == PROCESSING_ERROR
    assert master.ask(TEST_SET, integer_binding(SWITCH, 1), transaction=2).error == 0
    assert [master.ask(phase, transaction=3).error for phase in (COMMIT_SET, UNDO_SET)] == [PROCESSING_ERROR] * 2
    assert master.ask(TEST_SET, integer_binding(SWITCH, 1) + integer_binding(SWITCH, 3), 4)[:2] == (WRONG_VALUE, 2)
    assert master.ask(COMMIT_SET, transaction=4).error == WRONG_VALUE
    assert switch(master) == 2


def test_a_set_with_a_repeated_phase_goes_through_while_registrations_wait(master):
    assert master.ask(TEST_SET, integer_binding(SWITCH, 1)).error == 0
    assert master.ask(COMMIT_SET).error == 0
    master.write(COMMIT_SET, 1, master.packets, b"")
    master.tell(CLEANUP_SET)
    assert switch(master) == 1

    assert len(master.unanswered) == 32, "no more than the master soon gets through"
    subtrees = set()
    for _ in range(MODULES + 3 * INSTANCES_OF_A_LAYER):
        pdu, subtree = master.registration()
        subtrees.add(subtree)
        master.grant(pdu)
    assert len(subtrees) == MODULES + 3 * INSTANCES_OF_A_LAYER


def test_a_label_that_an_undo_brings_back_stays_with_its_link_through_a_rename(router):
    status, active, destroy = oid_of("gmplsLabelRowStatus") + (EAST, 1, 0), 1, 6
    router.snmp.set(new_packet_label((EAST, 1, 0), 200))
    router.stop_daemon()
    master = Master(router, "")
    assert master.ask(TEST_SET, integer_binding(status, destroy)).error == master.ask(COMMIT_SET).error == 0
    router.ip("link set east down", "link set east name eastern")
    router.wait_until_idle()
    assert master.ask(UNDO_SET).error == 0
    master.tell(CLEANUP_SET)
    router.ip("link add east type veth peer name far")
    router.wait_until_idle()
    assert master.ask(GET, search_range(status)).bindings == [(status, active)]


def test_a_master_dies_while_the_daemon_registers(master, router):
    master.grant(master.registration()[0])
    master.listening.close()
    master.stream.close()
    router.start_snmpd()
    router.wait_until_served()
    assert router.snmp.get("mplsAgentdRefusals") == 0


def test_a_session_that_the_master_ends_is_opened_anew(master):
    master.tell(CLOSE, bytes([6, 0, 0, 0]))
    master.open_session()
    master.grant(master.registration()[0], NOT_OPEN)
    master.open_session()
    assert switch(master) == 2


def test_a_master_that_dies_during_open_leaves_no_timer_behind(master, router):
    for _ in range(2):
        master.stream.close()
        master.accept()
    master.stream.close()
    master.open_session()
    time.sleep(1.5)  # longer than the timer's period: there is no event for its not going off
    assert switch(master) == 2 and "Net-SNMP" not in router.log()
