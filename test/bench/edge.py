"""An edge router for the benchmarks of the ingress, with numbered prefixes and packets to them."""
from ipaddress import IPv4Address

from contenders import Contender
from generator import Generator
from lab.packets import IPV4, MARK, Ethernet
from lab.scenario.first_match import UDP, Packet
from lab.scenario.traffic import encoded
from lab.wait import until_equal
from measuring import sizes

SIZE = sizes(100000)[-1]  # of other programs' head ends; the other sizes are in proportion
SINK, SINK_NEIGHBOUR = 30, "192.0.2.98"
FIRST_PREFIX, SOURCES, SOURCE = IPv4Address("16.0.0.0"), "198.51.100.0/24", IPv4Address("198.51.100.1")
SPORT, DPORT, DSCP = 4000, 5060, 46


def prefix(number):
    return f"{FIRST_PREFIX + 256 * number}/24"


def spread(count, most):
    """At most so many of the numbers below `count`, evenly spaced, with the first and the last."""
    return sorted({place * (count - 1) // (most - 1) for place in range(most)})


class Edge(Contender):
    """From the far end of the link west to a dummy link, which takes whatever it is given. It has no daemon yet."""

    def __init__(self, stack, rp_filter=0):
        super().__init__(stack, 0, standalone=True)
        self.snmp = self.router.snmp
        self.router.sysctl("ipv4/ip_forward", 1)
        self.router.sysctl("ipv4/conf/all/rp_filter", rp_filter)
        self.router.sysctl("ipv6/conf/default/disable_ipv6", 1)  # so that the sink sends nothing of its own
        self.router.ip(f"link add sink index {SINK} up type dummy", "address add 192.0.2.97/30 dev sink",
                       f"route add {SOURCES} via 192.0.2.2")
        self.router.sysctl("ipv6/conf/default/disable_ipv6", 0)
        self.west = Ethernet(self.outside, "west")
        self.generator = Generator(self.west)
        self.octets = 0  # that the sink must have got

    def frames(self, numbers):
        """One to each of these prefixes."""
        header, data = self.west.header[:12] + IPV4.to_bytes(2, "big"), MARK.ljust(72)
        packets = (Packet(None, SOURCE, FIRST_PREFIX + (256 * number + 1), UDP, SPORT, DPORT, DSCP, False)
                   for number in numbers)
        return [header + encoded(packet, data, 0) for packet in packets]

    def forward(self, frames, count, labels=1):
        """Microseconds per packet, each of which must leave with so many labels."""
        self.octets += count * (len(frames[0]) + 4 * labels)
        return self.generator.microseconds_per_frame_of(frames, count)

    def check_the_sink(self):
        """Its octets tell a lost packet, and also a lost label."""
        until_equal(lambda: self.router.links()[SINK]["stats64"]["tx"]["bytes"], self.octets)
