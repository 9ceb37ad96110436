"""The routes of other programs show as read-only rows, and are never touched."""
import signal
import threading
import time

from lab.mib import index, octets, oid_of
from lab.router import mac, without
from lab.rows import EAST, NORTH, columns, destroy_lsp, fan_out, foreign, lsp, new_in, new_out, new_stack, new_xc, xc
from lab.wait import until, until_equal

OUT_COLUMNS = "Interface PushTopLabel TopLabel NextHopAddrType NextHopAddr"
IPV4 = ("ipv4", bytes([192, 0, 2, 6]))
NO_ADDRESS = ("unknown", b"")


def branches(snmp, label):
    """The XC rows of a foreign label, as {index: (status, out-segment's columns, stack)}."""
    own = index(foreign(label), foreign(label))
    found = {}
    for key, status in snmp.walk("mplsXCOperStatus").items():
        if key[:len(own)] == own:
            out, stack = key[len(own):], index(snmp.get("mplsXCLabelStackIndex", key))
            labels = [value for at, value in snmp.walk("mplsLabelStackLabel").items() if at[:-1] == stack]
            found[key] = (status, None if out == index(0) else snmp.row("mplsOutSegment", out, OUT_COLUMNS), labels)
    return found


def labels_shown(snmp):
    return sorted(snmp.walk("mplsInSegmentLabel").values())


def test_every_kind_of_route_is_shown(router, snmp):
    router.ip("link add blue index 30 up type vrf table 10")
    router.mpls_route(
        "add 100 as 200/201/202 via inet 192.0.2.6 dev east proto 193",
        "add 101 via inet 192.0.2.6 dev east",
        "add 102 dev lo",
        "add 103 dev blue",
        "add 104 as 0 via inet6 fe80::2 dev east",
        f"add 105 as 205 via link {mac(EAST, 2)} dev east",
        "add 106 nexthop as 206 via inet 192.0.2.6 dev east nexthop as 206 via inet 192.0.2.6 dev east"
        " nexthop as 207 via inet 192.0.2.6 dev north")
    until_equal(lambda: labels_shown(snmp), list(range(100, 107)))

    assert {label: sorted(branches(snmp, label).values()) for label in range(100, 107)} == {
        100: [("up", (EAST, "true", 200, *IPV4), [201, 202])],
        101: [("up", (EAST, "false", 0, *IPV4), [])],
        102: [("up", None, [])],
        103: [("up", (30, "false", 0, *NO_ADDRESS), [])],
        104: [("up", (EAST, "true", 0, "ipv6", b"\xfe\x80" + bytes(13) + b"\x02"), [])],
        105: [("up", (EAST, "true", 205, *NO_ADDRESS), [])],
        106: [("up", (EAST, "true", 206, *IPV4), [])] * 2 + [("up", (NORTH, "true", 207, *IPV4), [])],
    }
    for owner in ("mplsInSegmentOwner", "mplsOutSegmentOwner", "mplsXCOwner"):
        first, *rest = snmp.walk(owner).values()
        assert (first, set(rest)) == ("ldp", {"other"})
    assert set(snmp.walk("mplsAgentdXCFanOut").values()) == {"loadShare"}
    assert snmp.walk("mplsInSegmentMapIndex") == {(0, label, 2, 0, 0): foreign(label) for label in range(100, 107)}

    before = snmp.walk("mplsXCOperStatus"), snmp.walk("mplsLabelStackLabel")
    router.restart_daemon()
    assert (snmp.walk("mplsXCOperStatus"), snmp.walk("mplsLabelStackLabel")) == before

    router.mpls_route(*(f"delete {label}" for label in range(100, 107)))
    until_equal(lambda: [snmp.walk(table) for table in (
        "mplsInSegmentTable", "mplsOutSegmentTable", "mplsXCTable", "mplsLabelStackTable")], [{}] * 4)


def test_next_hops_die_and_links_are_renamed_and_vanish(router, snmp, outside):
    router.mpls_route("add 100 nexthop as 201 via inet 192.0.2.6 dev east nexthop as 202 via inet 192.0.2.10 dev north")

    def statuses():
        return {out[0]: status for status, out, _ in branches(snmp, 100).values()}
    until_equal(statuses, {EAST: "up", NORTH: "up"})
    keys = set(branches(snmp, 100))

    router.ip("link set east down")
    until_equal(statuses, {EAST: "down", NORTH: "up"})
    router.ip("link set east name orient up")
    until_equal(statuses, {EAST: "up", NORTH: "up"})
    assert set(branches(snmp, 100)) == keys

    outside.ip("link delete north")
    until(lambda: len(snmp.walk("mplsXCOperStatus")) == 1, "one next hop is left")
    assert statuses() == {EAST: "up"}
    assert set(branches(snmp, 100)) < keys


def test_foreign_rows_and_labels_are_closed_to_managers(router, snmp):
    router.mpls_route("add 100 as 200 via inet 192.0.2.6 dev east")
    until_equal(lambda: labels_shown(snmp), [100])
    row, before = index(foreign(100)), router.lfib()
    key, = branches(snmp, 100)
    assert snmp.get("mplsInSegmentStorageType", row) == "readOnly"
    assert router.refuse(columns("mplsInSegment", row, RowStatus="destroy"))[0] == "notWritable"
    assert router.refuse(columns("mplsXC", key, AdminStatus="down"))[0] == "notWritable"
    assert router.refuse(columns("mplsInSegment", row, StorageType="volatile"))[0] == "wrongValue"
    assert router.refuse(new_in(1, 100)) == ("inconsistentValue", "mplsInSegmentLabel")
    assert "label 100 is held by another program" in router.last_refusal()
    assert router.lfib() == before


def test_another_program_takes_our_label_and_gives_it_back(router, snmp, west, east):
    snmp.set(lsp(1, 100, 200))
    router.mpls_route("replace 100 as 999 via inet 192.0.2.6 dev east proto 193")
    router.wait_for_reason(1, "label 100 is held by another program, with route protocol 193")
    assert router.status(1) == "down"
    until_equal(lambda: snmp.walk("mplsInSegmentMapIndex"), {(0, 100, 2, 0, 0): foreign(100)})
    snmp.set(xc(1, AdminStatus="down"))
    snmp.set(xc(1, AdminStatus="up"))
    west.send([100])
    assert east.receive().labels == [999]

    router.mpls_route("delete 100")
    router.wait_for_status(1, "up")
    west.send([100])
    assert east.receive().labels == [200]

    router.mpls_route("replace 100 as 999 via inet 192.0.2.6 dev east proto 193")
    snmp.set(destroy_lsp(1))
    assert router.lfib()[100]["to"] == "999"


def test_a_foreign_route_in_the_private_range_works(router, snmp, west, east):
    router.sysctl("mpls/platform_labels", 1048575)
    router.mpls_route("add 1000000 as 200 via inet 192.0.2.6 dev east")
    until_equal(lambda: labels_shown(snmp), [1000000])
    west.send([1000000])
    assert east.receive().labels == [200]


def test_dropped_events_are_made_good_while_snmp_answers(machine):
    machine.sysctl("mpls/platform_labels", 65536)
    machine.mpls_route("add 100 dev lo", "add 101 dev lo")
    machine.start_daemon()
    machine.daemon.send_signal(signal.SIGSTOP)
    machine.mpls_route(*(f"add {label} dev lo" for label in range(1000, 31000)), "delete 100")
    machine.ip("link delete north")
    machine.sysctl("mpls/conf/west/input", 1)
    machine.daemon.send_signal(signal.SIGCONT)

    seen, deadline = [], time.monotonic() + 300
    while seen[-1:] != [30001]:
        assert time.monotonic() < deadline
        seen.append(machine.snmp.get("mplsInterfacePerfInLabelsInUse"))
    assert len(set(seen)) > 2, "SNMP was answered between the slices"
    assert machine.snmp.get("mplsAgentdResyncs") >= 1
    assert machine.snmp.next(oid_of("mplsInSegmentLabel"))[1].value == 101
    assert list(machine.snmp.walk("mplsInterfaceTotalBandwidth")) == [(0,), (12,)]


def test_a_walk_is_in_order_and_whole_while_routes_churn(router, snmp):
    steady, churning = range(100, 300, 2), range(101, 300, 2)
    router.mpls_route(*(f"add {label} as 16 via inet 192.0.2.6 dev east" for label in steady))
    until_equal(lambda: labels_shown(snmp), list(steady))
    rows = set(snmp.walk("mplsXCOperStatus"))
    done = threading.Event()

    def churn():
        while not done.is_set():
            router.mpls_route(*[f"add {label} as 17/18 via inet 192.0.2.6 dev east" for label in churning])
            router.mpls_route(*[f"delete {label}" for label in churning])
    thread = threading.Thread(target=churn)
    thread.start()
    try:
        walks = []
        until(lambda: walks.append(set(snmp.walk("mplsXCOperStatus"))) or sum(walk != rows for walk in walks) >= 5,
              "five walks have met the churn")
    finally:
        done.set()
        thread.join()
    assert all(walk >= rows for walk in walks)


def test_without_privilege_it_says_so_once_and_still_watches(machine):
    machine.sysctl("mpls/platform_labels", 1000)
    machine.mpls_route("add 100 dev lo")
    machine.start_daemon("interface west\n", without("net_admin", "sys_admin", "bpf"))
    machine.snmp.set(lsp(1, 101, 200))
    assert (machine.status(1), machine.status((foreign(100), foreign(100), 0))) == ("notPresent", "up")
    assert "CAP_NET_ADMIN" in machine.reason(1)
    assert [line for line in machine.log().splitlines() if "serving " not in line and "SET" not in line] == [
        "mpls-agentd: the daemon may not change routes: run it as root, or give it CAP_NET_ADMIN."
        " Until then it only shows the routes of other programs"]


def test_a_very_large_first_route_does_not_hide_the_lfib(machine):
    machine.start_daemon()
    hops = [new_out(number, 200) + new_xc((1, 1, number), LabelStackIndex=octets(9)) for number in range(1, 27)]
    machine.snmp.set(new_stack(9, range(301, 330)), new_in(1, 16), *hops, fan_out(1, "loadShare"))
    machine.mpls_route("add 100 dev lo")
    machine.restart_daemon()
    until_equal(lambda: labels_shown(machine.snmp), [16, 100])
    assert machine.status(1) == "up"
