"""Sends a scenario's IP packets, each with a serial number, and finds out where they went."""
import socket
import struct
from collections import defaultdict, namedtuple

from ..packets import IPV4, IPV6, MARK, Tun, checksum
from .draw import DESTINATIONS, HOSTS, SOURCES
from .first_match import UDP

PLAIN = 40
OWN = {version: base + 21 for version, base in SOURCES.items()}
TTL = 64
ICMP = {4: 1, 6: 58}

Arrival = namedtuple("Arrival", "link labels ttl")


def is_routed(address):
    """Only some destinations have an IP route, as a rule needs none."""
    return 0 <= int(address) - int(DESTINATIONS[address.version]) < HOSTS // 2


def encoded(packet, data, variant):
    """An odd `variant` makes a later fragment instead of a first one, and gives IPv6 an extension header."""
    body = struct.pack("!4H", packet.sport, packet.dport, 8 + len(data), 0) + data
    addresses, proto, offset = packet.source.packed + packet.to.packed, packet.proto, 100 * (variant % 2)
    if packet.to.version == 4:
        head = struct.pack("!BBHHHBB", 0x45, packet.dscp << 2, 20 + len(body), 1,
                           (0x2000 | offset) * packet.is_fragment, TTL, proto)
        return head + struct.pack("!H", checksum(head + addresses)) + addresses + body
    if packet.is_fragment:
        body, proto = struct.pack("!BxHI", proto, offset << 3 | 1, 1) + body, socket.IPPROTO_FRAGMENT
    elif variant % 2:
        body, proto = struct.pack("!BxBB4x", proto, 1, 4) + body, socket.IPPROTO_DSTOPTS
    return struct.pack("!IHBB", 6 << 28 | packet.dscp << 22, len(body), proto, TTL) + addresses + body


def as_own(packet):
    """The nearest that the router's UDP sockets can send. Before Linux 6.12, a rule on the DSCP needs a route."""
    if not is_routed(packet.to):
        packet = packet._replace(to=DESTINATIONS[packet.to.version] + int(packet.to) % (HOSTS // 2))
    return packet._replace(link=None, source=OWN[packet.to.version], proto=UDP, sport=packet.sport or 65535,
                           dport=packet.dport or 65535, is_fragment=False)


class Traffic:
    """The link "plain" has the IP routes. The sources are on its network, so ICMP errors go there unlabelled."""

    def __init__(self, router, links):
        self.router, self.serial = router, 0
        self.wires = {link.index: link.wire for link in links} | {PLAIN: Tun(router, "plain", PLAIN)}
        router.sysctl("ipv4/ip_forward", 1)
        router.sysctl("ipv6/conf/all/forwarding", 1)
        router.ip(f"address add {OWN[4]}/24 dev plain", f"address add {OWN[6]}/64 dev plain",
                  f"route add {DESTINATIONS[4]}/27 via {OWN[4] + 100}",
                  f"route add {DESTINATIONS[6]}/123 via {OWN[6] + 100}")

    def send(self, packet):
        """Returns its serial number and its length."""
        self.serial += 1
        data = MARK * (1 + self.serial % 5) + self.serial.to_bytes(8, "big")
        if packet.link is None:
            return self.serial, self.send_own(packet, data)
        octets, wire = encoded(packet, data, self.serial), self.wires[packet.link]
        protocol = (IPV4 if packet.to.version == 4 else IPV6).to_bytes(2, "big")
        if isinstance(wire, Tun):
            wire.end.write(bytes(2) + protocol + octets)
        else:
            wire.socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)  # forget that the link was once down
            wire.socket.send(wire.header[:12] + protocol + octets)
        return self.serial, len(octets)

    def send_own(self, packet, data):
        family, option, header = ((socket.AF_INET, (socket.IPPROTO_IP, socket.IP_TOS), 20) if packet.to.version == 4
                                  else (socket.AF_INET6, (socket.IPPROTO_IPV6, socket.IPV6_TCLASS), 40))
        with self.router.socket(family) as sender:
            sender.setsockopt(*option, packet.dscp << 2)
            sender.bind((str(packet.source), packet.sport))
            sender.sendto(data, (str(packet.to), packet.dport))
        return header + 8 + len(data)

    def arrivals(self):
        """What has come since the last call, by serial number. An ICMP error counts only if it has a label."""
        found = defaultdict(list)
        for link, wire in self.wires.items():
            for frame in wire.drain():
                version = frame.payload[0] >> 4
                proto, ttl = (frame.payload[at] for at in ((9, 8) if version == 4 else (6, 7)))
                if frame.labels or proto != ICMP[version]:
                    serial = int.from_bytes(frame.payload[-8:], "big")
                    found[serial].append(Arrival(link, frame.labels, frame.ttl or ttl))
        return found
