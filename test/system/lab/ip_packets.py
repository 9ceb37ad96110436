"""IP packets with a choice of all that an FTN rule compares, and the ICMP errors that they cause."""
import ipaddress
import struct
from collections import namedtuple

from .packets import MARK, PORT, checksum

ICMP, TCP, UDP, GRE, ICMPV6, SCTP, UDP_LITE = 1, 6, 17, 47, 58, 132, 136
HOP_BY_HOP, FRAGMENT, DESTINATION_OPTIONS = 0, 44, 60
DONT_FRAGMENT, MORE_FRAGMENTS = 0x4000, 0x2000

# By IP version: the hosts that send, and those that they send to.
NEAR = {4: ipaddress.ip_network("198.51.100.0/24"), 6: ipaddress.ip_network("2001:db8:1::/120")}
FAR = {4: ipaddress.ip_network("203.0.113.0/24"), 6: ipaddress.ip_network("2001:db8:2::/120")}

IcmpError = namedtuple("IcmpError", "type code mtu")


class Packet(namedtuple("Packet", "to source proto sport dport dscp ecn ttl size options may_fragment",
                        defaults=(None, UDP, PORT, PORT, 0, 0, 64, 100, False, False))):
    """`options` adds IPv4 options or IPv6 extension headers, which `size` leaves out.

    Every protocol gets UDP's header, which has the ports where TCP and SCTP have them.
    """

    def addresses(self):
        to = ipaddress.ip_address(self.to)
        return ipaddress.ip_address(self.source or NEAR[to.version][1]).packed + to.packed

    def is_ipv6(self):
        return len(self.addresses()) == 32

    def datagram(self):
        length = self.size - (40 if self.is_ipv6() else 20)
        header = struct.pack("!3H", self.sport, self.dport, length)
        data = (MARK * length)[:length - 8]  # so that each fragment is known as the tests' own
        covered = self.addresses() + struct.pack("!2H", self.proto, length) + header + data + bytes(length % 2)
        return header + struct.pack("!H", checksum(covered)) + data

    def whole(self):
        if self.is_ipv6():
            return self.ipv6(self.proto, self.datagram())
        return self.ipv4(0 if self.may_fragment else DONT_FRAGMENT, self.datagram())

    def fragments(self, count):
        datagram = self.datagram()
        step = len(datagram) // count // 8 * 8
        for number in range(count):
            start, more = number * step, number < count - 1
            part = datagram[start:start + step if more else None]
            if self.is_ipv6():
                yield self.ipv6(FRAGMENT, struct.pack("!BxHI", self.proto, start | more, 1) + part)
            else:
                yield self.ipv4(MORE_FRAGMENTS * more | start // 8, part)

    def ipv4(self, fragment_field, body):
        rest = self.addresses() + b"\1\1\1\0" * self.options
        length = 12 + len(rest)
        head = struct.pack("!BBHHHBB", 0x40 | length // 4, self.dscp << 2 | self.ecn, length + len(body), 1,
                           fragment_field, self.ttl, self.proto)
        return head + struct.pack("!H", checksum(head + rest)) + rest + body

    def ipv6(self, following, body):
        for header in (DESTINATION_OPTIONS, HOP_BY_HOP) * self.options:
            following, body = header, struct.pack("!BxBB4x", following, 1, 4) + body  # it holds only padding
        first_word = 6 << 28 | self.dscp << 22 | self.ecn << 20
        return struct.pack("!IHBB", first_word, len(body), following, self.ttl) + self.addresses() + body


def icmp_error(packet):
    """None for any other packet."""
    if packet[0] >> 4 == 4:
        is_error, message = packet[9] == ICMP and packet[20] in (3, 11), packet[20:]
    else:
        is_error, message = packet[6] == ICMPV6 and packet[40] < 128, packet[40:]
    return IcmpError(*struct.unpack_from("!BB4xH", message)) if is_error else None
