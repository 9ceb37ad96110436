"""A daemon with a new state folder leaves the last one's LSPs alone, and that one can come back."""
import socket

import pytest

from lab.counters import carried, received, sent
from lab.packets import MARK, PORT
from lab.rows import NORTH, destroy_lsp, lsp, new_in, new_out, new_xc
from lab.te import head, key, tunnel
from lab.wait import until, until_equal

ADVICE = '3 route(s) and 1 tunnel interface(s) from a daemon with another state folder'


def replicated(number, label):
    return (lsp(number, label, label + 100)
            + new_out(number + 1, label + 200, NORTH) + new_xc((number, number, number + 1)))


def send_into_tunnel(router):
    router.socket(socket.AF_INET).sendto(MARK.ljust(72), ("203.0.113.1", PORT))


@pytest.fixture
def first(router, snmp, west, east, north):
    """Provisions each kind of LSP. Returns a function that sends a packet along each."""
    snmp.set(lsp(1, 101, 201), replicated(2, 102), new_in(4, 104, NPop=2), new_out(4, 204), new_xc(4),
             head(key(1), 5, 205, Name=b"te0", IsIf="true"))
    router.ip("route add 203.0.113.0/24 dev te0")

    def forwards():
        for labels, expected in (([101], [201]), ([102], [202]), ([104, 77], [204])):
            west.send(labels)
            assert east.receive().labels == expected
        assert north.receive().labels == [302]
        send_into_tunnel(router)
        assert east.receive().labels == [205]
    forwards()
    router.stop_daemon()
    return forwards


def start_with(router, name, config=None):
    router.state = router.folder / name
    router.start_daemon(config)
    router.wait_until_idle()


def test_all_forwards_on_and_the_first_daemon_takes_it_back_with_its_counts(router, snmp, first, west, east, north):
    routes, link = router.lfib(), router.run("ip", "-o", "link", "show", "te0").stdout
    start_with(router, "new")
    assert ADVICE in router.log() and "mpls-agentd --flush" in router.log()
    assert snmp.walk("mplsInSegmentLabel") == {}
    first()
    assert router.refuse(lsp(1, 101, 999))[0] == "inconsistentValue"

    # The same indexes, next hop and tunnel as the first daemon's.
    snmp.set(replicated(1, 111), head(key(1), 5, 205, Name=b"te0", IsIf="true"))
    west.send([111], count=2)
    assert [frame.labels for frame in east.receive_many(2)] == [[211]] * 2
    assert [frame.labels for frame in north.receive_many(2)] == [[311]] * 2
    router.kill_daemon()
    start_with(router, "new")
    first()
    assert received(snmp, 1).packets == sent(snmp, 1).packets == 2 and router.log().count(ADVICE) == 2
    snmp.set(destroy_lsp(1), tunnel(key(1), RowStatus="destroy"))
    until_equal(router.lfib, routes)
    until(lambda: "mplstun" not in router.run("ip", "link").stdout, "its own tunnel interface is gone")
    router.stop_daemon()

    start_with(router, "state")
    assert router.lfib() == routes and router.run("ip", "-o", "link", "show", "te0").stdout == link
    assert [received(snmp, number).packets for number in (1, 2, 4)] == [3] * 3
    assert [sent(snmp, number).packets for number in (1, 2, 3, 4, 5)] == [3] * 5
    assert carried(snmp, key(1)).packets == 3


def test_the_new_folder_removes_only_its_own_also_after_the_first_daemon_has_added_more(router, snmp, first):
    start_with(router, "new", "interface west\nlsp in 120 local\nlsp in 121 local\n")
    router.stop_daemon()
    start_with(router, "new", "interface west\nlsp in 120 local\n")
    until(lambda: 121 not in router.lfib(), "the route of the line that is gone is removed")
    first()
    router.stop_daemon()
    start_with(router, "state", "interface west\n")
    until(lambda: 120 not in router.lfib(), "the first daemon has the kernel to itself")
    snmp.set(lsp(6, 106, 206))
    routes = router.lfib()
    router.stop_daemon()
    start_with(router, "new")
    assert router.lfib() == routes
    first()


def test_flush_removes_what_was_left_alone(router, first):
    start_with(router, "new")
    router.stop_daemon()
    assert router.run_daemon("--flush").returncode == 0
    assert router.lfib() == {} and "te0" not in router.run("ip", "link").stdout
    router.mpls_route("add 104 dev lo proto 166")
    start_with(router, "new")
    until_equal(router.lfib, {})


def test_a_restore_into_a_new_folder_adopts_the_backups_lsps_and_removes_the_rest(router, snmp, first):
    routes = router.lfib()
    assert router.run_daemon("--backup", router.folder / "backup").returncode == 0
    router.start_daemon()
    snmp.set(lsp(6, 106, 206))
    router.stop_daemon()
    start_with(router, "new")
    router.stop_daemon()
    assert router.run_daemon("--restore", router.folder / "backup").returncode == 0
    start_with(router, "new")
    until_equal(router.lfib, routes)
    first()
    assert received(snmp, 2).packets == carried(snmp, key(1)).packets == 2
