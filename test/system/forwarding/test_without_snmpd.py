"""The standalone daemon with real packets."""
import pytest

from lab.counters import Counts, received
from lab.rows import lsp, xc_index
from lab.traps import TrapReceiver
from lab.wait import until, until_equal

LINES = "interface west\nlsp in 100 out east 200 via 192.0.2.6\n"


@pytest.fixture
def standalone():
    return True


def test_it_provisions_forwards_counts_and_notifies(router, snmp, outside, west, east):
    traps = TrapReceiver(router)
    snmp.set(lsp(1, 100, 200))
    west.send([100], count=3)
    assert [frame.labels for frame in east.drain()] == [[200]] * 3
    assert received(snmp, 1) == Counts(3, 3 * 104)

    snmp.set([("mplsXCNotificationsEnable", (0,), "true")])
    outside.ip("link set east down")
    until_equal(traps.received, [("mplsXCDown", xc_index(1), xc_index(1))])


def test_lsps_forward_while_no_address_name_or_sink_is_there(machine, west, east):
    machine.addresses = "udp:203.0.113.1:161"
    machine.agent_lines = "rocommunity lab nms.invalid\ntrap2sink nms.invalid lab\ninformsink tcp:127.0.0.1:162 lab\n"
    machine.launch_daemon(LINES)
    machine.wait_for_log("cannot listen")
    until(lambda: 100 in machine.lfib(), "the route is there")
    west.send([100])
    assert east.receive().labels == [200]


def test_a_read_only_installation_has_traps(machine, outside):
    traps = TrapReceiver(machine)
    machine.agent_lines = "rocommunity lab 127.0.0.1\ntrap2sink 127.0.0.1 lab\n"
    machine.start_daemon(LINES + "notifications all\n")
    row, = machine.snmp.walk("mplsXCOperStatus")
    until_equal(lambda: machine.snmp.get("mplsXCOperStatus", row), "up")
    outside.ip("link set east down")
    until_equal(lambda: traps.received()[-1:], [("mplsXCDown", row, row)])
