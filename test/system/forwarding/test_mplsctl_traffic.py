"""What mplsctl provisions carries packets, and it shows them."""
import json
import subprocess
import time

import pytest

from lab.ctl import MPLSCTL, Ctl
from lab.packets import MARK, PORT
from lab.te import key
from lab.wait import PATIENCE


@pytest.fixture
def standalone():
    return True


def test_an_lsp_forwards_and_its_packets_show(router, west, east):
    ctl = Ctl(router)
    ctl("add in 100 out east 200/0 via 192.0.2.6")
    top = router.start(MPLSCTL, *ctl.flags, "top", "--json", "--interval", "0.2", env=ctl.environment,
                       stdout=subprocess.PIPE)
    top.stdout.readline()
    west.send([100], count=5)
    assert [frame.labels for frame in east.drain()] == [[200, 0]] * 5
    packets, deadline = 0, time.monotonic() + PATIENCE
    while packets < 4.5 and time.monotonic() < deadline:
        table = json.loads(top.stdout.readline())
        packets += table["rates"][0]["packetsPerSecond"] * table["seconds"]
    assert packets == pytest.approx(5)
    assert ctl("show lfib").splitlines()[1].split() == "100 any 200/0 east 192.0.2.6 snmp up 5 5 540 0".split()
    ctl("delete in 100")
    assert router.lfib() == {}


def test_a_tunnel_fails_over_to_its_backup(router, outside, east, north):
    Ctl(router)("tunnel add te0 from 192.0.2.1 to 203.0.113.9 out east 201 via 192.0.2.6 "
                "backup out north 202 via 192.0.2.10")
    router.ip("route add 203.0.113.0/24 dev te0")
    sender = router.socket()
    sender.sendto(MARK, ("203.0.113.1", PORT))
    assert east.receive().labels == [201]
    outside.ip("link set east down")
    router.wait_for_tunnel(key(1, 1), "down")
    sender.sendto(MARK, ("203.0.113.1", PORT))
    assert north.receive().labels == [202]
