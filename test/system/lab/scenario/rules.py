"""A scenario's FTN rules: what a manager does to them, and what must then become of IP packets."""
import itertools
import signal
from collections import Counter, defaultdict, namedtuple

from .. import ftn
from ..mib import index
from ..wait import until, until_equal
from . import draw
from .first_match import ALL_LINKS, Match, first_match
from .reading import read
from .targets import KINDS, Target, has_ipv6
from .traffic import OWN, PLAIN, TTL, Arrival, Traffic, as_own, is_routed

FIRST_RULES, MOST_MAPPINGS = 7, 14

Rule = namedtuple("Rule", "match target is_active", defaults=[True])


class Rules:
    def __init__(self, router, links, random):
        self.router, self.snmp, self.random = router, router.snmp, random
        self.links = {link.index: link for link in links}
        self.traffic = Traffic(router, links)
        self.targets = [Target(self.snmp, random.choice(kinds), 100 + 10 * place, random.sample(links[1:], 2))
                        for place, kinds in enumerate(KINDS)]
        self.numbers = itertools.count(1)
        self.rules, self.lists = {}, defaultdict(list)
        self.last_counts = {}  # of the mappings that no manager has touched since the last check
        for target in self.targets:
            target.create()
        print("targets:", self.targets)
        for _ in range(FIRST_RULES):
            self.step([self.add])

    def step(self, events=None):
        if len(self.mappings()) < FIRST_RULES // 2:
            events = [self.add]
        events = events or [self.move, self.move, self.change, self.change, self.retarget, self.suspend_or_resume,
                            self.unmap, self.destroy, self.destroy_or_create_target, self.flush,
                            *[self.add, self.add, self.map_again] * (len(self.mappings()) < MOST_MAPPINGS)]
        event = self.random.choice(events)
        print(" rules:", event.__name__, event())

    def mappings(self):
        return [(link, number) for link, numbers in self.lists.items() for number in numbers]

    def any_rule(self):
        return self.random.choice(list(self.rules))

    def any_list(self):
        """Few lists get most rules, so that these hide each other."""
        return self.random.choice([ALL_LINKS] * 3 + list(self.links)[:1] * 2 + list(self.links))

    def touch(self, number):
        self.last_counts = {key: count for key, count in self.last_counts.items() if key[-1] != number}

    def columns(self, number, **values):
        """Addresses that are not compared are emptied, as they may be of the other family."""
        match, target, _ = self.rules[number]
        fields = match._asdict()
        values["AddrType"] = f"ipv{match.version}" if fields.pop("version") else "unknown"
        for name, ends in (("SourceAddr", match.source), ("DestAddr", match.to)):
            values.update({} if ends else {name + "Min": b"", name + "Max": b""})
        return ftn.new_rule(number, target.pointer(self.random), **fields, **values)

    def put_in(self, link, number):
        numbers = self.lists[link]
        place = self.random.randint(0, len(numbers))
        numbers.insert(place, number)
        return ftn.new_mappings(link, number, after=[0, *numbers][place])

    def take_out(self, link, number):
        numbers = self.lists[link]
        previous = [0, *numbers][numbers.index(number)]
        numbers.remove(number)
        self.touch(number)
        return ftn.mapping(link, previous, number, RowStatus="destroy")

    def add(self):
        number = next(self.numbers)
        self.rules[number] = Rule(draw.match(self.random), self.random.choice(self.targets))
        self.snmp.set(self.columns(number), self.put_in(self.any_list(), number))
        return number, self.rules[number]

    def map_again(self):
        number, link = self.any_rule(), self.any_list()
        if number in self.lists[link]:
            return self.move()
        self.snmp.set(self.put_in(link, number))
        return number, link

    def move(self):
        """In one SET, within a list or to another."""
        (link, number), other = self.random.choice(self.mappings()), self.any_list()
        other = link if number in self.lists[other] or self.random.random() < 0.5 else other
        out, into = self.take_out(link, number), self.put_in(other, number)
        if out[0][:2] != into[0][:2]:  # else it has drawn the place that it has
            self.snmp.set(*self.random.sample([out, into], 2))
        return number, link, other

    def rewrite(self, **changes):
        number = self.any_rule()
        self.rules[number] = self.rules[number]._replace(**changes)
        self.touch(number)
        self.snmp.set(self.columns(number, RowStatus=None))
        return number, self.rules[number]

    def change(self):
        return self.rewrite(match=draw.match(self.random))

    def retarget(self):
        return self.rewrite(target=self.random.choice(self.targets))

    def suspend_or_resume(self):
        number = next((number for number, rule in self.rules.items() if not rule.is_active), None) or self.any_rule()
        self.rules[number] = rule = self.rules[number]._replace(is_active=not self.rules[number].is_active)
        self.touch(number)
        self.snmp.set(ftn.rule(number, RowStatus="active" if rule.is_active else "notInService"))
        return number, rule.is_active

    def unmap(self):
        link, number = self.random.choice(self.mappings())
        self.snmp.set(self.take_out(link, number))
        return number, link

    def destroy(self):
        """Its mappings go with it."""
        number = self.any_rule()
        del self.rules[number]
        for link, numbers in self.lists.items():
            if number in numbers:
                self.take_out(link, number)
        self.snmp.set(ftn.rule(number, RowStatus="destroy"))
        return number

    def destroy_or_create_target(self):
        target = next((target for target in self.targets if not target.exists), self.random.choice(self.targets))
        target.destroy() if target.exists else target.create()
        return target, target.exists

    def flush(self):
        """The daemon is held meanwhile, as `ip` goes on for as long as it finds anything."""
        line = f"ip {self.random.choice(('-4', '-6'))} {self.random.choice(('rule flush', 'route flush table all'))}"
        self.router.daemon.send_signal(signal.SIGSTOP)
        self.router.run(*line.split(), "protocol", "166")
        self.router.daemon.send_signal(signal.SIGCONT)
        return line

    def check(self, may_be_hidden):
        print("  checking rules", dict(self.lists))
        usable = self.check_tables(may_be_hidden)
        self.wait_for_links()
        before = self.counts()
        if not may_be_hidden:
            assert len(before) == len(self.counters()), "counters are absent"
            assert {key: before[key] for key in self.last_counts} == self.last_counts, "counts changed without packets"
        sent = {}
        for packet in self.packets():
            mapping = first_match(self.lists, usable, packet)
            if not (mapping and packet.to.version == 6 and self.rules[mapping[1]].target.may_lack_ipv6()):
                sent[self.traffic.send(packet)] = packet, mapping
        arrivals = defaultdict(list)

        def faults():
            for serial, more in self.traffic.arrivals().items():
                arrivals[serial] += more
            return [*self.faults_of_delivery(sent, arrivals), *self.faults_of_counts(sent, arrivals, before)]
        until_equal(faults, [], patience=20)

    def usable(self, closed):
        """The rules that are not passed over, each with what it takes."""
        for number, (match, target, is_active) in self.rules.items():
            if is_active and target.ways() and target not in closed and (target.takes_ipv6() or match.version != 6):
                yield number, match if target.takes_ipv6() else match._replace(version=4)

    def check_tables(self, may_be_hidden):
        """Returns the usable rules. The daemon is believed only if it says that a filter hides a link from eBPF."""
        assert ftn.lists(self.snmp) == {link: numbers for link, numbers in self.lists.items() if numbers}
        reasons = read(self.snmp, {mapping: ("mplsAgentdFtnReason", mapping) for mapping in self.mappings()})
        # A rule's reason is that of its tunnel's primary, but it may be the backup that such a filter holds down.
        hidden = tuple(b"tunnel %d." % index[0] for index, reason in self.snmp.walk("mplsAgentdTunnelReason").items()
                       if b"cannot see" in reason)
        closed = {self.rules[number].target for (_, number), reason in reasons.items()
                  if b"cannot see" in reason or reason.startswith(hidden)}
        assert all(may_be_hidden and target.has_link for target in closed), reasons
        usable = dict(self.usable(closed))
        for (_, number), reason in reasons.items():
            rule = self.rules[number]
            # The kernel refuses no route of a rule that earlier ones cover, as it needs none.
            may_be_covered = not rule.target.takes_ipv6() and rule.match.version == 6 and not reason
            may_be_refused = rule.target.may_lack_ipv6() and b"IPv6" in reason
            assert bool(reason) != (number in usable) or may_be_covered or may_be_refused, (rule, reason)
        return usable

    def wait_for_links(self):
        """The kernel lets a veth link send only a moment after it has carrier."""
        until(lambda: all(link["operstate"] == "UP" for link in self.router.links().values()
                          if link["ifname"].startswith(("te", "mplstun")) and "LOWER_UP" in link["flags"]),
              "the targets' links are up")

    def packets(self):
        """For each mapping, one that fits its rule and one that nearly does. A few more have no aim."""
        aims = [(link, self.rules[number].match) for link, number in self.mappings()] + [(ALL_LINKS, Match())] * 2
        for link, match in aims:
            compared = [name for name, value in match._asdict().items() if value is not None and name != "version"]
            for stray in (None, self.random.choice(compared or [None])):
                way_in = self.links.get(link or self.random.choice([None, *self.links]))
                packet = draw.packet(self.random, way_in and way_in.index, match, stray)
                can_arrive = way_in and way_in.is_up and (packet.to.version == 4 or has_ipv6(way_in))
                yield packet if can_arrive and packet.source != OWN[packet.to.version] else as_own(packet)

    def faults_of_delivery(self, sent, arrivals):
        for (serial, _), (packet, mapping) in sent.items():
            ttl = TTL - (packet.link is not None)
            if mapping:
                allowed = [sorted(Arrival(path.link.index, [path.label], ttl) for path in way)
                           for way in self.rules[mapping[1]].target.ways()]
            else:
                allowed = [[Arrival(PLAIN, [], ttl)] * is_routed(packet.to)]
            if sorted(arrivals[serial]) not in allowed:
                yield f"{packet} is for mapping {mapping}, so one of {allowed}, but came as {arrivals[serial]}"
        if strays := arrivals.keys() - {serial for serial, _ in sent}:
            yield f"these were not sent now: {[arrivals[serial] for serial in strays]}"

    def counters(self):
        paths = [path for target in self.targets if target.exists for path in target.paths]
        return {
            **{(unit, *mapping): (f"mplsFTNPerfMatched{unit}", mapping)
               for mapping in self.mappings() for unit in ("Packets", "Octets")},
            **{(unit, path.label): (f"mplsOutSegmentPerf{column}", index(path.segment))
               for path in paths for unit, column in (("Packets", "Packets"), ("Octets", "HCOctets"))}}

    def counts(self):
        """Those that are present, by (unit, link, rule) for a mapping and (unit, label) for an out-segment."""
        return {key: count for key, count in read(self.snmp, self.counters()).items() if isinstance(count, int)}

    def faults_of_counts(self, sent, arrivals, before):
        after, expected = self.counts(), Counter()
        self.last_counts = {key: count for key, count in after.items() if len(key) == 3}
        for (serial, octets), (_, mapping) in sent.items():
            if mapping:
                expected.update({("Packets", *mapping): 1, ("Octets", *mapping): octets})
            for label in (label for arrival in arrivals[serial] for label in arrival.labels):
                expected.update({("Packets", label): 1, ("Octets", label): octets + 4})
        present = before.keys() & after.keys()
        if len(present) < len(self.counters()) and not any(self.snmp.walk("mplsAgentdLinkReason").values()):
            yield "counters are absent without a reason"
        for key in sorted(present):
            if after[key] - before[key] != expected[key]:
                yield f"{key} rose by {after[key] - before[key]}, not by {expected[key]}"
