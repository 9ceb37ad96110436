"""A scenario's LSPs, whose status and counters must agree with the packets on the wire."""
from collections import Counter, namedtuple

from ..mib import index
from ..packets import MARK, PORT, udp
from ..rows import fan_out, foreign, new_in, new_out, new_xc, xc_index
from ..te import key, new_resource, new_tunnel, origin, to_resource
from ..wait import until, until_equal
from .reading import read

LSP_KINDS = ("swap", "pop", "pops", "load share", "replication", "tunnel", "policed", "foreign")
COUNTERS = {"Packets": "packets", "HCOctets": "octets", "Errors": "drops", "Discards": "drops"}
FLOWS, LONG = 6, 1000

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
        # An operator's own ip rule comes before the FTN rules of interface 0.
        self.router.ip("route add 203.0.113.0/24 dev te0", "rule add to 203.0.113.0/24 priority 100 table main")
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
        segments = [("Out", branch.segment, number) for number, branch in enumerate(self.branches)]
        segments += [("In", self.segment, "in")] * (self.kind != "tunnel")
        values = read(self.router.snmp, {(column, name): (f"mpls{side}SegmentPerf{column}", index(segment))
                                         for side, segment, name in segments for column in COUNTERS})
        if any(isinstance(value, str) for value in values.values()):
            return None
        found = Counter()
        for (column, name), value in values.items():
            found[COUNTERS[column], name] += value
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
