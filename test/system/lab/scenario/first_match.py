"""Which FTN rule takes a packet, worked out rule by rule as the manual describes it."""
from collections import namedtuple

TCP, UDP, SCTP = WITH_PORTS = 6, 17, 132
ALL_LINKS = 0

# `link` is None for what the router itself sends. Addresses are those of the module ipaddress.
Packet = namedtuple("Packet", "link source to proto sport dport dscp is_fragment")


class Match(namedtuple("Match", "version source to sport dport proto dscp", defaults=[None] * 7)):
    """A field that is None matches all. Addresses and ports are (first, last)."""

    def takes(self, packet):
        if self.version not in (None, packet.to.version):
            return False
        if (self.sport or self.dport) and packet.proto not in WITH_PORTS:
            return False
        sport, dport = (65535 if packet.is_fragment or port == 0 else port for port in (packet.sport, packet.dport))
        ranges = ((self.source, packet.source), (self.to, packet.to), (self.sport, sport), (self.dport, dport))
        return (all(ends is None or ends[0] <= value <= ends[1] for ends, value in ranges)
                and self.proto in (None, packet.proto) and self.dscp in (None, packet.dscp))


def first_match(lists, usable, packet):
    """(link, rule) or None. `lists` has each link's rules in order, and `usable` the matches not passed over."""
    for link in (packet.link, ALL_LINKS):
        for rule in lists.get(link, ()):
            if rule in usable and usable[rule].takes(packet):
                return link, rule
    return None
