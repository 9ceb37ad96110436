"""Up means that packets get through, and every packet is accounted for, whatever else is on the router.

Each seed draws three links and some LSPs, and then steps: other software comes and goes, links fail and change, and
the daemon restarts. After each step, packets are sent on every LSP and the tables are held against the wire.

One drop cannot be seen: that by a full queue or a dropping filter after one of our programs. So the queues here have
room, and the filters let all pass. Nor can fq's drop of a packet that an ingress shaper has stamped with the time, if
a filter hides it from the egress program that would clear the stamp. So fq gives way where those three meet.
"""
import os
import random
import socket
from collections import Counter, namedtuple

import pytest

from lab import ebpf
from lab.link_kinds import KINDS, Link
from lab.mib import index
from lab.packets import MARK, PORT, udp
from lab.rows import fan_out, foreign, new_in, new_out, new_xc, xc_index
from lab.te import key, new_resource, new_tunnel, origin, to_resource
from lab.wait import until, until_equal

FIRST_SEED = int(os.environ.get("MPLS_SEED", 1))
SEEDS, STEPS = int(os.environ.get("MPLS_SCENARIOS", 2)), int(os.environ.get("MPLS_SCENARIO_STEPS", 8))
LSP_KINDS = ("swap", "pop", "pops", "load share", "replication", "tunnel", "policed", "foreign")
QDISCS = ("fq", "fq_codel", "cake", "netem delay 1ms", "tbf rate 1gbit burst 100k limit 1m", "pfifo")
FLOWS, LONG, SO_TIMESTAMP = 6, 1000, 29

Branch = namedtuple("Branch", "row segment link labels")


class Lsp:
    def __init__(self, router, kind, number, source, outs):
        self.router, self.kind, self.source, self.segment = router, kind, source, number
        self.stack = [100 + number] + [50, 60] * (kind == "pops")
        self.branches = []
        for link in outs if kind in ("load share", "replication") else outs[:1]:
            out = 10 * number + len(self.branches)
            row = (number, 0 if kind == "tunnel" else number, out)
            self.branches.append(Branch(row, out, link, [] if kind == "pop" else [200 + out]))
        {"foreign": self.add_route, "tunnel": self.add_tunnel}.get(kind, self.add_rows)()

    def add_route(self):
        (_, _, link, labels), label = self.branches[0], self.stack[0]
        self.router.mpls_route(f"add {label} as {labels[0]} {f'via inet {link.via}' * bool(link.via)} dev {link.name}")
        self.segment = foreign(label)
        until(lambda: index(self.segment) in self.router.snmp.walk("mplsInSegmentLabel"), "the route is shown")
        out = self.router.out_segment_of(label)
        self.branches = [Branch((self.segment, self.segment, out), out, link, labels)]

    def add_tunnel(self):
        _, out, link, labels = self.branches[0]
        self.router.snmp.set(origin(out, labels[0], link.index, link.via),
                             new_tunnel(key(1), (out, 0, out), Name=b"te0", IsIf="true"))
        self.branches = [Branch((out, 0, out), out, link, labels)]
        self.router.ip("route add 203.0.113.0/24 dev te0")
        self.sender = self.router.socket()

    def add_rows(self):
        rows = new_in(self.segment, self.stack[0], NPop=len(self.stack), Interface=self.source.index)
        policer = to_resource(1) if self.kind == "policed" else None
        for row, out, link, labels in self.branches:
            rows += new_out(out, (labels or [None])[0], link.index, link.via, TrafficParamPtr=policer) + new_xc(row)
        self.router.snmp.set(rows, fan_out(row, "loadShare" if self.kind == "load share" else "replicate"),
                             new_resource(1, MaxRate=64, MaxBurstSize=300) if policer else [])

    def send(self):
        """Returns the number of packets, and that of those among them which are long."""
        if self.kind == "tunnel":
            for _ in range(FLOWS):
                self.sender.sendto(MARK.ljust(72), ("203.0.113.1", PORT))
            return FLOWS, 0
        if not self.source.is_up:
            return 0, 0
        for host in range(FLOWS):
            self.source.wire.send(self.stack, udp(source=f"198.51.100.{host}"))
        if self.source.mtu < LONG:
            return FLOWS, 0
        self.source.wire.send(self.stack, udp(size=LONG))
        return FLOWS + 1, 1

    def reason(self, branch):
        """Empty if it is up."""
        snmp = self.router.snmp
        status, reason = (("mplsTunnelOperStatus", "mplsAgentdTunnelReason") if self.kind == "tunnel" else
                          ("mplsXCOperStatus", "mplsAgentdXCReason"))
        instance = key(1) if self.kind == "tunnel" else xc_index(branch.row)
        status, reason = snmp.get(status, instance), snmp.get(reason, instance)
        assert (status == "up") != bool(reason)
        return reason

    def counts(self):
        """None if any counter is absent."""
        found = Counter()
        segments = [("Out", branch.segment, number) for number, branch in enumerate(self.branches)]
        for side, segment, name in segments + [("In", self.segment, "in")] * (self.kind != "tunnel"):
            packets, octets, *drops = self.router.snmp.row(
                f"mpls{side}SegmentPerf", index(segment), "Packets HCOctets Errors Discards")
            if isinstance(packets, str):
                return None
            found.update({("packets", name): packets, ("octets", name): octets, ("drops", name): sum(drops)})
        return found

    def check(self, may_be_hidden):
        is_up = [not self.reason(branch) for branch in self.branches]
        before = self.counts()
        if not may_be_hidden:
            assert before is not None, "counters are absent"
            for branch, up in zip(self.branches, is_up):
                assert up or not (branch.link.is_up and self.source.is_up), self.reason(branch)
        count, long = self.send()
        frames = [[] for _ in self.branches]

        def faults():
            for branch, got in zip(self.branches, frames):
                got += branch.link.wire.drain()
            return [*self.faults_of_delivery(is_up, frames, count, long),
                    *self.faults_of_counts(before, is_up, frames, count)]
        until_equal(faults, [], patience=20)

    def faults_of_delivery(self, is_up, frames, count, long):
        for branch, up, got in zip(self.branches, is_up, frames):
            if any(frame.labels != branch.labels for frame in got):
                yield f"wrong labels: {got}"
            if got and not up:
                yield "a row that is down delivers"
            if up and self.kind == "replication" and len(got) != count - long * (branch.link.mtu < LONG):
                yield f"a branch got {len(got)} of {count}"
        short = sum(frame.octets < LONG for got in frames for frame in got)
        if any(is_up) and count and self.kind != "replication":
            if not (short > 0 if self.kind == "policed" else short == count - long):
                yield f"a row that is up delivered {short} of {count - long}"

    def faults_of_counts(self, before, is_up, frames, count):
        after = self.counts()
        if before is None or after is None:
            if not any(self.router.snmp.walk("mplsAgentdLinkReason").values()):
                yield "counters are absent without a reason"
            return
        after.subtract(before)
        outs = range(len(self.branches))
        for number, got in enumerate(frames):
            if (after["packets", number], after["octets", number]) != (len(got), sum(frame.octets for frame in got)):
                yield f"{len(got)} frames are on the wire, and the counters say {after}"
        if self.kind == "tunnel" and not any(is_up):
            return  # an interface without carrier takes no packets
        if self.kind != "tunnel" and after["packets", "in"] != count:
            yield f"{count} were sent to the router, and the counters say {after}"
        for copy in [[number] for number in outs] if self.kind == "replication" else [outs]:
            if after["drops", "in"] + sum(after["packets", out] + after["drops", out] for out in copy) != count:
                yield f"not all of {count} are accounted for: {after}"


class Scenario:
    def __init__(self, router, outside, seed):
        self.router, self.random = router, random.Random(seed)
        self.links = [Link(router, outside, base, self.random.choice(KINDS), stem)
                      for base, stem in (("west", "in"), ("east", "outa"), ("north", "outb"))]
        print("links:", [link.kind for link in self.links])
        self.priorities = self.random.sample(range(2, 400), 398)
        self.shaped = self.may_hide = False
        self.with_fq = set()
        router.socket().setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)
        for _ in range(self.random.randrange(3)):
            self.step([self.add_qdisc, self.add_filter, self.add_program, self.add_shaper])
        for link in self.links:
            link.settle()
        router.start_daemon("interface in?\n")
        router.sysctl("mpls/platform_labels", 1048575)
        source, *outs = self.links
        self.lsps = [Lsp(router, kind, number, source, self.random.sample(outs, 2))
                     for number, kind in enumerate(self.random.sample(LSP_KINDS, 4), 1)]

    def step(self, events=None):
        event = self.random.choice(events or [
            self.add_qdisc, self.add_filter, self.add_program, self.add_shaper, self.remove_filters, self.restart,
            self.fail_or_mend, self.fail_or_mend, Link.rename, Link.toggle_mtu])
        link = self.random.choice(self.links)
        print(event.__name__, link.name, event(link) or "")

    def place(self, link):
        """The side that the link's labelled packets pass, and a priority that has not been drawn yet."""
        return "ingress" if link is self.links[0] else "egress", self.priorities.pop()

    def add_qdisc(self, link):
        name, qdisc = ("lo" if link is self.links[0] else link.name), self.random.choice(QDISCS)
        self.router.tc(f"qdisc replace dev {name} root {qdisc}")
        self.with_fq = self.with_fq | {link} if qdisc == "fq" else self.with_fq - {link}
        return qdisc

    def add_tc_filter(self, link, words):
        """It may find its priority taken, by another of these or by ours."""
        side, priority = self.place(link)
        priority = self.random.choice([1, priority, priority])
        self.may_hide |= priority == 1 and not ebpf.HAS_TCX and "continue" not in words
        line = f"filter add dev {link.name} {side} prio {priority} {words}"
        self.router.tc(f"qdisc replace dev {link.name} clsact")
        done = self.router.run("tc", *line.split(), check=False)
        return line, done.stderr

    def add_filter(self, link):
        return self.add_tc_filter(link, self.random.choice(
            ["matchall action ok", "matchall action skbedit mark 7 continue", "u32 match u32 0 0 classid 1:1"]))

    def add_shaper(self, _):
        if not self.shaped:
            self.router.ip("link add shaper up type ifb")
            self.router.tc(f"qdisc add dev shaper root {self.random.choice(QDISCS[1:])}")
        self.shaped = True
        return self.add_tc_filter(self.links[0], "u32 match u32 0 0 action mirred egress redirect dev shaper")

    def add_program(self, link):
        (side, priority), verdict = self.place(link), self.random.choice([ebpf.PASS, ebpf.NEXT])
        on_tcx, first = self.random.random() < 0.7, self.random.random() < 0.5
        if on_tcx and ebpf.HAS_TCX:
            ebpf.add_tcx(self.router, link.name, side, verdict, first)
        else:
            ebpf.add_filter(self.router, link.name, side, verdict, priority if first else 500)
        return side, verdict, on_tcx, first

    def remove_filters(self, link):
        self.router.run("tc", "qdisc", "delete", "dev", link.name, "clsact", check=False)

    def restart(self, _):
        self.random.choice([self.router.stop_daemon, self.router.kill_daemon])()
        self.router.start_daemon()

    def fail_or_mend(self, link):
        """Links are mended more often than they fail, so that most steps have packets to follow."""
        link = next((other for other in self.links if not other.is_up and self.random.random() < 0.7), link)
        by_carrier = link.can_lose_carrier and self.random.random() < 0.5 if link.is_up else not link.has_carrier
        link.toggle_carrier() if by_carrier else link.toggle_admin()
        return link.name, "up" if link.is_up else "no carrier" if by_carrier else "admin down"

    def check(self):
        for link in self.links:
            link.settle()
        self.router.wait_until_noticed() if ebpf.HAS_TCX else self.router.wait_until_idle()
        until(lambda: not any(b"being changed" in reason
                              for reason in self.router.snmp.walk("mplsAgentdLinkReason").values()), "filters are back")
        if any(lsp.kind == "tunnel" for lsp in self.lsps):
            until(lambda: self.router.tunnel_link(key(1))["operstate"] in (
                ("UP",) if self.router.tunnel_status(key(1)) == "up" else ("DOWN", "LOWERLAYERDOWN")), "te0 follows")
        self.router.wait_until_idle()
        reasons = self.router.snmp.walk("mplsAgentdLinkReason") if self.may_hide else {}
        for link in self.links[1:]:
            if link in self.with_fq and self.shaped and b"that leave" in reasons.get((link.index,), b""):
                self.with_fq.remove(link)
                self.router.tc(f"qdisc delete dev {link.name} root")
        for lsp in self.lsps:
            print("  checking", lsp.kind)
            lsp.check(self.may_hide)


@pytest.fixture
def standalone():
    return True  # which answers sooner


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + SEEDS))
def test_the_tables_agree_with_the_wire_after_each_step(machine, outside, seed):
    scenario = Scenario(machine, outside, seed)
    scenario.check()
    for _ in range(STEPS):
        scenario.step()
        scenario.check()
