"""Up means that packets get through, and every packet is accounted for, whatever else is on the router.

Each seed draws three links, some LSPs and some FTN rules, and then steps: other software comes and goes, links fail and
change, the daemon restarts, and a manager edits the rules. After each step, packets are sent on every LSP and at every
rule, and the tables are held against the wire. lab/scenario/first_match.py says which rule must take each packet.

One drop cannot be seen: that by a full queue or a dropping filter after one of our programs. So the queues here have
room, and the filters let all pass. Nor can fq's drop of a packet that an ingress shaper has stamped with the time, if
a filter hides it from the egress program that would clear the stamp. So fq gives way where those three meet.
"""
import os
import random
import socket

import pytest

from lab import ebpf
from lab.link_kinds import KINDS, Link
from lab.scenario.lsps import LSP_KINDS, Lsp
from lab.scenario.rules import Rules
from lab.te import key
from lab.wait import until

FIRST_SEED = int(os.environ.get("MPLS_SEED", 1))
SEEDS, STEPS = int(os.environ.get("MPLS_SCENARIOS", 2)), int(os.environ.get("MPLS_SCENARIO_STEPS", 8))
QDISCS = ("fq", "fq_codel", "cake", "netem delay 1ms", "tbf rate 1gbit burst 100k limit 1m", "pfifo")
SO_TIMESTAMP = 29


class Scenario:
    def __init__(self, router, outside, seed):
        self.router, self.random = router, random.Random(seed)
        self.links = [Link(router, outside, base, self.random.choice(KINDS), stem)
                      for base, stem in (("west", "in"), ("east", "outa"), ("north", "outb"))]
        print("links:", [link.kind for link in self.links])
        self.priorities = self.random.sample(range(2, 400), 398)
        self.shaped = self.may_hide = False
        self.with_fq, self.settled = set(), {}
        router.socket().setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)
        for _ in range(self.random.randrange(3)):
            self.step([self.add_qdisc, self.add_filter, self.add_program, self.add_shaper])
        self.settle()
        router.start_daemon("interface in?\n")
        router.sysctl("mpls/platform_labels", 1048575)
        source, *outs = self.links
        self.lsps = [Lsp(router, kind, number, source, self.random.sample(outs, 2))
                     for number, kind in enumerate(self.random.sample(LSP_KINDS, 4), 1)]
        self.rules = Rules(router, self.links, random.Random(f"rules {seed}"))

    def settle(self):
        """Only the links that have changed, as each takes three runs of `ip`."""
        for link in self.links:
            state = link.name, link.enabled, link.has_carrier, link.mtu
            if self.settled.get(link) != state:
                link.settle()
                self.settled[link] = state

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
        self.settle()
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
        self.rules.check(self.may_hide)


@pytest.fixture
def standalone():
    return True  # which answers sooner


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + SEEDS))
def test_the_tables_agree_with_the_wire_after_each_step(machine, outside, seed):
    scenario = Scenario(machine, outside, seed)
    scenario.check()
    for _ in range(STEPS):
        # Nothing waits in between, so the daemon meets each change while it is still busy with the last.
        scenario.rules.step()
        scenario.step()
        scenario.rules.step()
        scenario.check()
