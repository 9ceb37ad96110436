"""Traffic and counters outlast the daemon, and the daemon mends what others break."""
import signal

from lab.counters import Counts, on_wire, received, sent
from lab.ebpf import hooks, unhook
from lab.mib import index
from lab.other_agent import BINDING, COMMIT_FAILED, COMMIT_SET, TEST_SET, UNDO_SET, OtherAgent
from lab.manager import Refused
from lab.packets import Ethernet, listener, MARK
from lab.router import SYS_UP_TIME, after_mounting, without
from lab.rows import EAST, NORTH, WEST, destroy_lsp, lsp, new_in, new_out, new_xc, tail
from lab.wait import until, until_equal

import pytest

SINCE = "mplsInSegmentPerfDiscontinuityTime"


def route_events(router):
    """A socket that hears every change to an MPLS route."""
    events = router.socket(16, 3)
    events.bind((0, 1 << 26))
    events.setblocking(False)
    return events


def labels_in(events):
    labels = set()
    with pytest.raises(BlockingIOError):
        while True:
            labels.add(int.from_bytes(events.recv(4096)[32:36], "big") >> 12)
    return labels


@pytest.mark.parametrize("end", ["stop_daemon", "kill_daemon"])
def test_forwarding_and_counting_go_on_and_nothing_is_rewritten(router, snmp, west, east, end):
    snmp.set(lsp(1, 100, 200))
    since, events = snmp.get(SINCE, index(1)), route_events(router)
    west.send([100])
    getattr(router, end)()
    west.send([100], count=2)
    router.start_daemon()
    west.send([100], count=4)
    assert received(snmp, 1) == sent(snmp, 1) == on_wire(east.receive_many(7))
    assert abs(snmp.get(SINCE, index(1)) - since) <= 10
    assert labels_in(events) == set()
    assert [hooks(router, link) for link in ("west", "east")] == [1, 1]


def test_a_start_touches_only_what_differs(router, snmp):
    snmp.set(*(lsp(number, 100 + number, 200) for number in (1, 2, 3)))
    wanted = router.lfib()
    router.kill_daemon()
    router.mpls_route("delete 101", "replace 102 dev lo proto 166", "add 104 dev lo proto 166", "add 105 dev lo")
    events = route_events(router)
    router.start_daemon()
    until_equal(lambda: {label: route for label, route in router.lfib().items() if label != 105}, wanted)
    assert labels_in(events) == {101, 102, 104}


def test_counters_that_cannot_be_adopted_start_anew_and_say_so(machine, west):
    router, snmp = machine, machine.snmp
    router.start_daemon("interface west\n", without("sys_admin"))
    snmp.set(lsp(1, 100, 200))
    west.send([100])
    stopped = snmp.get(SYS_UP_TIME)
    router.restart_daemon(wrapper=without("sys_admin"))
    west.send([100], count=2)
    assert received(snmp, 1) == sent(snmp, 1) == Counts(2, 208)
    assert snmp.get(SINCE, index(1)) > stopped
    assert "start again from zero: reaching them needs CAP_SYS_ADMIN" in router.log()


def test_an_undone_set_keeps_the_counters(router, snmp, west, east):
    snmp.set(lsp(1, 100, 200))
    west.send([100], count=2)
    other = OtherAgent(router)
    snmp.begin_set(destroy_lsp(1) + lsp(2, 102, 200) + BINDING)
    other.answer(TEST_SET)
    other.expect(COMMIT_SET)
    until_equal(lambda: list(router.lfib()), [102])
    other.respond(COMMIT_FAILED)
    other.answer(UNDO_SET)
    with pytest.raises(Refused, match="commitFailed"):
        snmp.receive()
    west.send([100])
    assert list(router.lfib()) == [100]
    assert received(snmp, 1) == sent(snmp, 1) == on_wire(east.receive_many(3))


def test_after_snmpd_restarts_counters_stand_and_time_stamps_fit(router, snmp, west):
    snmp.set(lsp(1, 100, 200))
    west.send([100])
    assert snmp.get(SINCE, index(1)) > 0
    router.kill_snmpd()
    west.send([100])
    router.start_snmpd()
    router.wait_until_served()
    snmp.set(lsp(2, 102, 200))
    assert (received(snmp, 1).packets, snmp.get(SINCE, index(1))) == (2, 0)
    assert 0 < snmp.get(SINCE, index(2)) <= snmp.get(SYS_UP_TIME)


def test_repairs_go_on_while_snmpd_hangs_from_the_start(machine):
    machine.snmpd.send_signal(signal.SIGSTOP)
    machine.launch_daemon("lsp in 100 local\n")
    for _ in range(3):
        until(lambda: 100 in machine.lfib(), "the route is there", patience=30)
        machine.mpls_route("delete 100")
    assert "serving" not in machine.log()


def test_what_others_break_is_put_back(router, snmp, west, east):
    snmp.set(lsp(1, 500, 200))
    for count, (damage, mended) in enumerate([
        (lambda: router.mpls_route("delete 500"), lambda: 500 in router.lfib()),
        (lambda: router.mpls_route("replace 500 dev lo proto 166"), lambda: router.lfib()[500]["dev"] == "east"),
        (lambda: router.sysctl("mpls/platform_labels", 100), lambda: 500 in router.lfib()),
        (lambda: unhook(router, "west", "ingress"), lambda: hooks(router, "west")),
        (lambda: unhook(router, "east", "egress"), lambda: hooks(router, "east")),
    ], 1):
        since = snmp.get(SINCE, index(1))
        damage()
        until(mended, "it is mended")
        until_equal(lambda: snmp.get("mplsAgentdRepairs"), count)
        west.send([500])
        assert east.receive().labels == [200]
        assert received(snmp, 1) == sent(snmp, 1) == Counts(count, count * 104)
        assert (snmp.get(SINCE, index(1)) > since) == (count > 3)
    router.sysctl("mpls/conf/west/input", 0)
    until_equal(lambda: router.sysctl("mpls/conf/west/input"), 1)


def test_after_a_reboot_an_lsp_returns_when_its_links_do(router, snmp, outside, folder):
    snmp.set(new_in(1, 100, Interface=WEST), new_out(1, 200), new_xc(1, StorageType="nonVolatile"), tail(2, 102))
    router.kill_daemon()
    router.ip("link delete west", "link delete east")
    router.mpls_route("delete 102")
    (folder / "boot_id").write_text("0123\n")
    router.start_daemon(wrapper=after_mounting("--bind", folder / "boot_id", "/proc/sys/kernel/random/boot_id"))
    assert snmp.walk("mplsInSegmentRowStatus") == {index(1): "active"}
    assert (router.status(1), router.lfib()) == ("down", {})

    router.wire(outside, ["west", "east"], shift=20)
    router.wait_for_status(1, "up")
    assert snmp.get("mplsOutSegmentInterface", index(1)) == EAST + 20
    east = Ethernet(outside, "east")
    Ethernet(outside, "west").send([100])
    assert sent(snmp, 1) == on_wire([east.receive()])


def test_a_reload_applies_only_the_difference(machine, west, east, north):
    receiver = listener(machine, "203.0.113.1")
    common = "interface west\nlsp in west 101 out east 201/301 via 192.0.2.6\n"
    machine.start_daemon(common + "interface north\nlsp in 102 out east pop via 192.0.2.6\nlsp in 103 local\n")
    for label in (101, 102, 103):
        west.send([label])
    assert [frame.labels for frame in east.receive_many(2)] == [[201, 301], []]
    assert receiver.recv(100).startswith(MARK)

    events = route_events(machine)
    assert "unchanged" in machine.reload("lsp in 104 local\nlsp in 105 out east 200\n")
    machine.reload(common + "lsp in 102 out north 202 via 192.0.2.10\nlsp in 104 local\n")
    until_equal(lambda: sorted(machine.lfib()), [101, 102, 104])
    west.send([102])
    assert north.receive().labels == [202]
    assert labels_in(events) == {102, 103, 104}
    labels, packets = (machine.snmp.walk("mplsInSegment" + column).values() for column in ("Label", "PerfPackets"))
    assert dict(zip(labels, packets)) == {101: 1, 102: 2, 104: 0}
    assert machine.sysctl("mpls/conf/north/input") == 0


def test_flush_removes_all_of_ours_and_nothing_else(machine):
    machine.sysctl("mpls/conf/north/input", 1)
    machine.run("tc", "qdisc", "add", "dev", "north", "clsact")
    machine.start_daemon("interface west\ninterface north\n")
    machine.snmp.set(lsp(1, 101, 200), lsp(2, 102, 200, NORTH), tail(3, 103))
    machine.mpls_route("add 104 dev lo")
    machine.tc("qdisc replace dev east clsact", "filter add dev east egress prio 900 matchall action pass")
    assert "another mpls-agentd" in machine.run_daemon("--flush").stderr
    machine.stop_daemon()

    assert machine.run_daemon("--flush").returncode == 0
    assert list(machine.lfib()) == [104]
    assert [machine.sysctl(f"mpls/conf/{link}/input") for link in ("lo", "west", "north")] == [0, 0, 1]
    assert not any(hooks(machine, link) for link in ("lo", "west", "east", "north"))
    qdiscs = machine.run("tc", "qdisc").stdout.splitlines()
    assert sorted(line.split()[4] for line in qdiscs if "clsact" in line) == ["east", "north"]

    machine.start_daemon()
    until_equal(lambda: sorted(machine.lfib()), [101, 102, 103, 104])


def test_a_damaged_store_stops_the_daemon_and_leaves_the_routes(router, snmp):
    snmp.set(lsp(1, 100, 200, StorageType="nonVolatile"))
    router.stop_daemon()
    (router.state / "rows.db").write_bytes(b"")
    ended = router.run_daemon("-f")
    assert ended.returncode == 1 and f'{router.state}/rows.db" is damaged' in ended.stderr
    assert list(router.lfib()) == [100]


def test_a_link_that_is_renamed_out_of_its_line_stops_accepting_labels(router):
    assert router.sysctl("mpls/conf/north/input") == 1
    router.ip("link set north down", "link set north name uplink up")
    until_equal(lambda: router.sysctl("mpls/conf/uplink/input"), 0)
    router.ip("link set uplink down", "link set uplink name north up")
    until_equal(lambda: router.sysctl("mpls/conf/north/input"), 1)
