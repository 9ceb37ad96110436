"""mplsXCUp and mplsXCDown, through snmpd to snmptrapd."""
import signal
import socket

import pytest

from lab.other_agent import BINDING, COMMIT_FAILED, COMMIT_SET, TEST_SET, UNDO_SET, OtherAgent
from lab.manager import Refused, encode
from lab.mib import OID, oid_of
from lab.packets import SO_RCVBUFFORCE
from lab.rows import EAST, NORTH, lsp, xc, xc_index
from lab.traps import TrapReceiver
from lab.wait import until, until_equal

ENABLE = [("mplsXCNotificationsEnable", (0,), "true")]


@pytest.fixture
def traps(machine):
    return TrapReceiver(machine)


def trap(name, first, last=None):
    return name, xc_index(first), xc_index(last or first)


def test_one_notification_for_each_run_of_adjacent_rows(router, snmp, outside, traps):
    assert snmp.get("mplsXCNotificationsEnable") == "false"
    snmp.set(*(lsp(number, 100 + number, 200, NORTH if number == 40 else EAST) for number in (10, 20, 30, 40, 50)))
    snmp.set(xc(10, AdminStatus="down"))
    snmp.set(xc(10, AdminStatus="up"))
    snmp.set(ENABLE)

    outside.ip("link set east down")
    expected = [trap("mplsXCDown", 10, 30), trap("mplsXCDown", 50)]
    until_equal(traps.received, expected)
    outside.ip("link set east up")
    expected += [trap("mplsXCUp", 10, 30), trap("mplsXCUp", 50)]
    until_equal(traps.received, expected)
    snmp.set(xc(20, AdminStatus="down"), lsp(60, 160, 200))
    expected += [trap("mplsXCDown", 20), trap("mplsXCUp", 60)]
    until_equal(traps.received, expected)
    until_equal(lambda: snmp.get("mplsAgentdNotificationsSent"), 6)


def test_nothing_is_sent_for_a_restart_or_a_set_that_is_undone(router, snmp, traps):
    snmp.set(lsp(1, 101, 200), lsp(2, 102, 200))
    snmp.set(ENABLE)
    router.restart_daemon()
    other = OtherAgent(router)
    snmp.begin_set(xc(1, AdminStatus="down") + BINDING)
    other.answer(TEST_SET)
    other.expect(COMMIT_SET)
    until(lambda: 101 not in router.lfib(), "the SET has reached the kernel")
    other.respond(COMMIT_FAILED)
    other.answer(UNDO_SET)
    with pytest.raises(Refused):
        snmp.receive()
    assert 101 in router.lfib()
    snmp.set(xc(2, AdminStatus="down"))
    until_equal(traps.received, [trap("mplsXCDown", 2)])


def test_five_thousand_scattered_rows_flap_during_a_walk(machine, outside):
    sink = machine.socket()  # under emulation, snmptrapd would fall behind and lose datagrams
    sink.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 32 << 20)
    sink.bind(("127.0.0.1", 162))
    sink.settimeout(60)
    machine.sysctl("mpls/platform_labels", 20000)
    machine.mpls_route(*(f"add {label} dev lo" if label % 2 else f"add {label} via inet 192.0.2.6 dev east"
                         for label in range(1000, 11000)))
    machine.start_daemon()
    snmp = machine.snmp
    until_equal(lambda: snmp.get("mplsInterfacePerfInLabelsInUse"), 10000, patience=300)
    snmp.set(ENABLE)

    rows = 0
    for rows, _ in enumerate(snmp.walk_typed("mplsXCOperStatus"), 1):
        if rows == 100:
            outside.ip("link set east down")
        if rows == 5000:
            until_equal(lambda: snmp.get("mplsAgentdNotificationsSent"), 5000)
            outside.ip("link set east up")
    assert rows == 10000
    datagrams = [sink.recv(1000) for _ in range(10000)]
    for name, half in (("mplsXCDown", datagrams[:5000]), ("mplsXCUp", datagrams[5000:])):
        spelled = encode(OID, oid_of(name))
        assert sum(spelled in datagram for datagram in half) == 5000
    until_equal(lambda: snmp.row("mplsAgentdNotifications", (0,), "Sent Dropped"), (10000, 0))
    assert machine.log().count("serving through") == 1
    assert len(machine.log().splitlines()) < 500


def test_notifications_wait_for_a_master_that_hangs_while_repairs_go_on(router, snmp, outside, traps, west, east):
    snmp.set(lsp(1, 101, 200), lsp(2, 102, 200, NORTH))
    snmp.set(ENABLE)
    router.snmpd.send_signal(signal.SIGSTOP)
    outside.ip("link set north down")
    router.wait_for_log('outgoing link "north" is down')
    router.mpls_route("delete 101")
    router.wait_for_log("put back 1 route")
    west.send([101])
    assert east.receive().labels == [200]
    router.snmpd.send_signal(signal.SIGCONT)
    until_equal(traps.received, [trap("mplsXCDown", 2)])
