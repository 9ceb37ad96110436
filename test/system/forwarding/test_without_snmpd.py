"""The standalone daemon with real packets."""
import pytest

from lab.counters import Counts, received
from lab.rows import lsp, xc_index
from lab.traps import TrapReceiver
from lab.wait import until_equal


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
