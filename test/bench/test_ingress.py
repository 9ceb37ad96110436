"""Forwarding and failover by FTN rules, on an MPLS kernel."""
import contextlib
import fcntl
import statistics
import struct
import time

import pytest

from edge import DPORT, DSCP, SINK, SINK_NEIGHBOUR, SIZE, SOURCES, SPORT, Edge, prefix, spread
from generator import Generator
from lab import ebpf, ftn
from lab.counters import carried, sent
from lab.packets import Ethernet
from lab.rows import EAST, NORTH
from lab.scenario.first_match import UDP
from lab.te import head, key, new_tunnel, origin
from lab.wait import until
from measuring import ROUNDS, Target, cpu_seconds, in_turns, ratios, report, show

FEW, PREFIX_RULES, SIX_FIELD_RULES = 10, max(10, SIZE // 10), max(10, SIZE // 100)
FRAMES = max(2000, PREFIX_RULES)
AGAINST_A_ROUTE, AGAINST_FEW = Target(0.8, 0.9), Target(0.85, 0.95)
LSP, PER_SET = 1, 40
LABELLED_ROUTE = f"route add {prefix(0)} encap mpls 200 via {SINK_NEIGHBOUR}"
DEFAULT_ROUTE = f"route add default via {SINK_NEIGHBOUR}"
ROUTE, COUNTED_ROUTE = "An encap mpls route without the daemon", "The same route, which the daemon counts"
RULE, UNMATCHED, IP_ROUTE = "A rule to an LSP", "A packet that no rule takes", "An IP route without the daemon"
SIOCSIFFLAGS, IFF_UP = 0x8914, 1


@pytest.fixture
def stack():
    with contextlib.ExitStack() as cleanup:
        yield cleanup


def without_daemon(stack, *lines, rp_filter=0):
    edge = Edge(stack, rp_filter)
    edge.router.ip(*lines)
    return edge


def with_lsp(stack, config="", rp_filter=0):
    edge = Edge(stack, rp_filter)
    edge.router.start_daemon(config)
    edge.snmp.set(origin(LSP, 200, SINK, SINK_NEIGHBOUR))
    return edge


def six_fields(number):
    return dict(source=SOURCES, sport=(SPORT, SPORT + number), dport=(DPORT, DPORT + 1), proto=UDP, dscp=DSCP)


def add_rules(edge, count, target=LSP, fields=lambda number: {}):
    """In the list of interface 0. Rule N + 1 is for prefix N."""
    before = cpu_seconds(edge.router.daemon)
    for first in range(0, count, PER_SET):
        numbers = range(first + 1, min(first + PER_SET, count) + 1)
        edge.snmp.set(*(ftn.new_rule(number, target, to=prefix(number - 1), **fields(number))
                        for number in numbers),
                      ftn.new_mappings(0, *numbers, after=first))
    edge.router.wait_until_idle()
    if count > FEW:
        show(f"Adding {count:,} rules, {PER_SET} in each SET, takes the daemon "
             f"{cpu_seconds(edge.router.daemon) - before:.1f} s of CPU time")
    return edge


class Flow:
    """Packets to some of a router's prefixes, in turn."""

    def __init__(self, edge, numbers=(0,), labels=1, count=Generator.BATCH):
        self.edge, self.frames, self.labels = edge, edge.frames(numbers), labels
        self.count = count - count % len(self.frames)
        self.sent = 0

    def send(self):
        self.sent += self.count
        return self.edge.forward(self.frames, self.count, self.labels)


def race(flows, rounds=ROUNDS * 5):
    """Each flow's microseconds per packet, round by round."""
    samples = in_turns(flows, Flow.send, rounds)
    for name, flow in flows.items():
        flow.edge.check_the_sink()
        show(f"{name}: {1e6 / statistics.median(samples[name]):,.0f} packets/s")
    return samples


def matched(edge, number):
    return ftn.matched(edge.snmp, 0, number).packets


def race_a_rule_and_routes(stack, rp_filter):
    counted, uncounted = (add_rules(with_lsp(stack, config, rp_filter), 1) for config in ("", "counters no\n"))
    counted.router.ip(DEFAULT_ROUTE)
    tunnel = with_lsp(stack, rp_filter=rp_filter)
    tunnel.snmp.set(new_tunnel(key(1), (LSP, 0, LSP), Name=b"te0", IsIf="true"))
    add_rules(tunnel, 1, key(1))
    until(lambda: tunnel.router.tunnel_link(key(1))["operstate"] == "UP", "te0 is up")
    foreign = without_daemon(stack, LABELLED_ROUTE, rp_filter=rp_filter)
    foreign.router.start_daemon()
    (_, foreign_rule), = until(lambda: foreign.snmp.walk("mplsFTNPerfMatchedPackets"), "the route is counted")
    foreign.router.wait_until_idle()
    flows = {
        ROUTE: Flow(without_daemon(stack, LABELLED_ROUTE, rp_filter=rp_filter)),
        "The same route behind an ip rule, without the daemon": Flow(without_daemon(
            stack, f"{LABELLED_ROUTE} table 100", "rule add lookup 100", rp_filter=rp_filter)),
        COUNTED_ROUTE: (by_foreign := Flow(foreign)),
        RULE: (to_lsp := Flow(counted)),
        "A rule to an LSP, with counters no": Flow(uncounted),
        "A rule to a tunnel interface": (to_tunnel := Flow(tunnel)),
        IP_ROUTE: Flow(without_daemon(stack, DEFAULT_ROUTE, rp_filter=rp_filter), [1], labels=0),
        UNMATCHED: Flow(counted, [1], labels=0)}
    samples = race(flows, 50)

    assert matched(counted, 1) == sent(counted.snmp, LSP).packets == to_lsp.sent
    assert ebpf.hooks(uncounted.router, "sink") == 0 < ebpf.hooks(counted.router, "sink")
    assert matched(tunnel, 1) == carried(tunnel.snmp, key(1)).packets == to_tunnel.sent
    assert tunnel.router.tunnel_link(key(1))["stats64"]["tx"]["packets"] >= to_tunnel.sent
    assert matched(foreign, foreign_rule) == by_foreign.sent
    return samples


@pytest.mark.parametrize("rp_filter", [0, 2], ids=["rp_filter off", "rp_filter loose"])
def test_a_rule_against_a_route(rp_filter):
    """Under emulation, two routers that are set up alike can differ by a tenth, so each round has new ones."""
    rounds = []
    for _ in range(ROUNDS):
        with contextlib.ExitStack() as stack:
            rounds.append(race_a_rule_and_routes(stack, rp_filter))

    def against(name, baseline):
        return [statistics.median(ratios(samples[baseline], samples[name])) for samples in rounds]
    report(f"{RULE}, against a route that the daemon counts too", against(RULE, COUNTED_ROUTE), AGAINST_A_ROUTE)
    for name in list(rounds[0])[1:6]:
        report(f"{name}, against the route without the daemon", against(name, ROUTE))
    report(f"{UNMATCHED}, against the IP route", against(UNMATCHED, IP_ROUTE))


def test_many_prefix_rules_against_few(stack):
    edges = few, many = [add_rules(with_lsp(stack), count) for count in (FEW, PREFIX_RULES)]
    flows = {}
    for edge, count in zip(edges, (FEW, PREFIX_RULES)):
        flows[edge] = last, every = Flow(edge, [count - 1], count=FRAMES), Flow(edge, range(count), count=FRAMES)
    names = [f"{count:,} prefix rules{more}, packets to {which}" for count, more in ((FEW, " only"), (PREFIX_RULES, ""))
             for which in ("the last", "all in turn")]
    samples = list(race(dict(zip(names, flows[few] + flows[many])), ROUNDS * 10).values())

    for edge, count in zip(edges, (FEW, PREFIX_RULES)):
        last, every = flows[edge]
        for number in spread(count, 50):
            assert matched(edge, number + 1) == every.sent // count + last.sent * (number == count - 1)
    for place, which in enumerate(("the last prefix", "all prefixes in turn")):
        report(f"{PREFIX_RULES:,} prefix rules against {FEW}, with packets to {which}",
               ratios(samples[place], samples[place + 2]), AGAINST_FEW)


def test_six_field_rules(stack):
    """The worst case: a packet matches every rule in all but its destination, and no two have the same ports."""
    count = 200  # as a packet may pass every rule
    flows = {"route": Flow(without_daemon(stack, LABELLED_ROUTE), count=count),
             "IP route": Flow(without_daemon(stack, DEFAULT_ROUTE), labels=0, count=count)}
    edges = {size: add_rules(with_lsp(stack), size, fields=six_fields) for size in (1, SIX_FIELD_RULES)}
    aims = {"The only six-field rule": (1, 0), f"The first of {SIX_FIELD_RULES:,}": (SIX_FIELD_RULES, 0),
            f"The last of {SIX_FIELD_RULES:,}": (SIX_FIELD_RULES, SIX_FIELD_RULES - 1),
            f"None of {SIX_FIELD_RULES:,}": (SIX_FIELD_RULES, SIX_FIELD_RULES)}
    for edge in edges.values():
        edge.router.ip(DEFAULT_ROUTE)
        edge.router.wait_until_idle()
    for name, (size, number) in aims.items():
        flows[name] = Flow(edges[size], [number], labels=int(number < size), count=count)
    samples = race(flows)

    for name, (size, number) in aims.items():
        assert number == size or matched(edges[size], number + 1) == flows[name].sent
        plain = "route" if number < size else "IP route"
        report(f"{name}, against the {plain} without the daemon", ratios(samples[plain], samples[name]))
    _, first, last, _ = (samples[name] for name in aims)
    report("Each rule before the one that matches costs",
           [(slow - fast) * 1000 / (SIX_FIELD_RULES - 1) for slow, fast in zip(last, first)], unit=" ns")


class Protected:
    """Rules to a tunnel without an interface, whose primary is on east and whose backup is on north."""

    def __init__(self, stack, count):
        self.edge = edge = Edge(stack)
        self.east, self.north = (Ethernet(edge.outside, name) for name in ("east", "north"))
        self.control = edge.outside.socket()
        edge.router.start_daemon()
        edge.snmp.set(head(key(1, 1), 1, 201, EAST, InstancePriority=1), head(key(1, 2), 2, 202, NORTH))
        add_rules(edge, count, key(1, 1))
        self.probes, self.sample = edge.frames(spread(count, 3)), edge.frames(spread(count, 100))

    def arrive(self, frames, wire, label):
        for frame in frames:
            self.edge.west.socket.send(frame)
        return [frame.labels for frame in iter(wire.poll, None)] == [[label]] * len(frames)

    def check_path(self, wire, label):
        self.edge.router.wait_until_idle()
        self.east.drain(), self.north.drain()
        self.edge.generator.microseconds_per_frame_of(self.sample, len(self.sample))
        assert [frame.labels for frame in wire.drain()] == [[label]] * len(self.sample)

    def set_east(self, flags):
        fcntl.ioctl(self.control, SIOCSIFFLAGS, struct.pack("16sH22x", b"east", flags))

    def fail_over(self):
        """Milliseconds from when the far end of east is told to go down until three prefixes take the backup."""
        self.check_path(self.east, 201)
        start = time.monotonic()
        self.set_east(0)
        while (now := time.monotonic()) and not self.arrive(self.probes, self.north, 202):
            assert now < start + 60, "the traffic stays on the primary"
            time.sleep(0.001)
        self.check_path(self.north, 202)
        self.set_east(IFF_UP)
        self.edge.router.wait_for_tunnel(key(1, 1), "up")
        return (now - start) * 1000


def test_failover(stack):
    few, many = in_turns({"few": Protected(stack, FEW), "many": Protected(stack, PREFIX_RULES)},
                         Protected.fail_over, ROUNDS * 3).values()
    report(f"Failover of a tunnel without an interface, with {FEW} rules", few, unit=" ms")
    report(f"The same with {PREFIX_RULES:,} rules", many, unit=" ms")
    report(f"Failover time with {PREFIX_RULES:,} rules against {FEW}", ratios(many, few))
