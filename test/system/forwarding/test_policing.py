"""What resources do to packets. The rates are so low that only the burst can pass."""
from lab.counters import Counts, carried, on_wire, received, sent
from lab.packets import MARK, PORT, udp
from lab.router import without
from lab.rows import EAST, NORTH, fan_out, lsp, new_in, new_out, new_xc
from lab.te import head, key, new_resource, new_tunnel, to_resource, tunnel

TRICKLE = {"MaxRate": 1, "MaxBurstSize": 10 * 1004}  # ten of these packets; the next takes 8 s to earn
SIZE = 1000


def flood(wire, label, count=25):
    wire.send([label], udp(size=SIZE), count=count)


def test_an_out_segment_is_policed(snmp, west, east):
    snmp.set(new_resource(1, **TRICKLE), new_in(1, 100), new_out(1, 200, TrafficParamPtr=to_resource(1)), new_xc(1))
    flood(west, 100)
    assert sent(snmp, 1) == on_wire(east.drain())._replace(discards=15) == Counts(10, 10040, 0, 15)
    assert received(snmp, 1) == Counts(25, 25100)


def test_an_in_segment_is_policed_and_reserves_nothing(router, snmp, west, east):
    snmp.set(new_resource(1, **TRICKLE), new_in(1, 100, TrafficParamPtr=to_resource(1)), new_out(1, 200), new_xc(1))
    flood(west, 100)
    assert (received(snmp, 1), len(east.drain())) == (Counts(25, 25100, 0, 15), 10)
    assert snmp.walk("mplsInterfaceAvailableBandwidth") == snmp.walk("mplsInterfaceTotalBandwidth")


def test_one_resource_on_both_segments_is_not_charged_twice(snmp, west, east):
    pointer = {"TrafficParamPtr": to_resource(1)}
    snmp.set(new_resource(1, **TRICKLE), new_in(1, 100, **pointer), new_out(1, 200, **pointer), new_xc(1))
    flood(west, 100)
    assert (received(snmp, 1).discards, sent(snmp, 1).discards, len(east.drain())) == (15, 0, 10)


def test_lsps_with_one_resource_share_its_rate_on_each_link(snmp, west, east, north):
    snmp.set(new_resource(1, **TRICKLE), lsp(1, 101, 201), lsp(2, 102, 202), lsp(3, 103, 203, NORTH),
             *(new_tunnel(key(number), number, resource=1, Role="transit") for number in (1, 2, 3)))
    for label in (101, 102, 103):
        flood(west, label, 8)
    assert (len(east.drain()), len(north.drain())) == (10, 8)
    assert carried(snmp, key(2)) == Counts(2, 2008, 6)


def test_a_head_end_is_policed_and_a_restart_gives_no_new_burst(router, snmp, east):
    snmp.set(new_resource(1, MaxRate=1, MaxBurstSize=30000), head(key(1), 1, 200, resource=1, Name=b"te0", IsIf="true"))
    router.ip("route add 203.0.113.0/24 dev te0")
    sender = router.socket()

    def burst():
        for _ in range(25):
            sender.sendto(MARK.ljust(1500 - 32), ("203.0.113.1", PORT))
        return len(east.drain())
    assert burst() == 20
    assert carried(snmp, key(1)) == Counts(20, 30000, 5)
    router.restart_daemon()
    assert burst() < 10


def test_all_zeros_is_best_effort(snmp, west, east):
    snmp.set(new_resource(1), lsp(1, 100, 200), new_tunnel(key(1), 1, resource=1, Role="transit"))
    flood(west, 100, 200)
    assert len(east.drain()) == 200


def test_a_preempted_tunnel_carries_nothing_until_it_returns(router, snmp, west, east):
    router.reload("interface west\ninterface east bandwidth 1000\n")
    snmp.set(new_resource(1, MeanRate=600), lsp(1, 100, 200),
             new_tunnel(key(1), 1, resource=1, Role="transit", SetupPrio=5, HoldingPrio=5))
    snmp.set(new_resource(2, MeanRate=600), head(key(2), 2, 202, resource=2, SetupPrio=4, HoldingPrio=4))
    west.send([100])
    assert east.drain() == [] and 100 not in router.lfib()
    assert (router.status(1), router.tunnel_status(key(2))) == ("down", "up")
    snmp.set(tunnel(key(2), AdminStatus="down"))
    west.send([100])
    assert (east.receive().labels, router.tunnel_status(key(1))) == ([200], "up")


def test_a_backup_carries_the_traffic_of_a_primary_that_is_not_admitted(router, snmp, east, north):
    router.reload("interface east bandwidth 1000\n")
    snmp.set(new_resource(1, MeanRate=2000), new_tunnel(key(1), Name=b"te0", IsIf="true"),
             head(key(1, 1), 1, 201, EAST, resource=1, InstancePriority=2), head(key(1, 2), 2, 202, NORTH, resource=1))
    router.ip("route add 203.0.113.0/24 dev te0")
    router.socket().sendto(MARK, ("203.0.113.1", PORT))
    assert (north.receive().labels, east.drain()) == ([202], [])


def test_without_ebpf_only_what_is_not_policed_forwards(machine, west, east, north):
    machine.start_daemon("interface west\n", wrapper=without("bpf", "perfmon", "sys_admin"))
    machine.snmp.set(new_resource(1, MaxRate=100), new_in(1, 100), new_out(1, 200, TrafficParamPtr=to_resource(1)),
                     new_xc(1), new_out(2, 202, NORTH), new_xc((1, 1, 2)), fan_out(1, "loadShare"))
    west.send([100], count=5)
    assert (machine.status(1), machine.status((1, 1, 2))) == ("notPresent", "up")
    assert (len(east.drain()), len(north.drain())) == (0, 5)
