"""MPLS echo requests and replies, and ICMP errors, made and read by hand from the RFCs."""
import struct
from collections import namedtuple
from ipaddress import ip_address, ip_network

from .packets import checksum

ECHO_PORT, SENDER_PORT, SENDER, SENDER6 = 3503, 4786, "198.51.100.1", "2001:db8:1::1"
MALFORMED, NOT_UNDERSTOOD, EGRESS, NO_MAPPING, MISMATCH, SWITCHED, NOT_FORWARDED, WRONG_LABEL, NO_LABEL = (
    1, 2, 3, 4, 5, 8, 9, 10, 11)
FEC_STACK, OLD_MAPPING, PAD, ARRIVAL, ERRORED, REPLY_TOS, JITTER, MAPPING = 1, 2, 3, 7, 9, 10, 12, 20
HEADER = struct.Struct("!HHBBBBIIQQ")

Ip = namedtuple("Ip", "source destination protocol ttl tos options payload")
Echo = namedtuple("Echo", "version flags type mode code subcode handle sequence sent received tlvs")
Icmp = namedtuple("Icmp", "source destination type code mtu quote labels")


def tlv(kind, value):
    return struct.pack("!HH", kind, len(value)) + value + bytes(-len(value) % 4)


def tlvs_in(octets):
    found = []
    while octets:
        kind, size = struct.unpack_from("!HH", octets)
        found.append((kind, octets[4:4 + size]))
        octets = octets[4 + size + -size % 4:]
    return found


def prefix_fec(prefix, ipv4_type=1):
    """LDP's by default; 14 is the generic one."""
    network = ip_network(prefix)
    return tlv(ipv4_type + (network.version == 6), network.network_address.packed + bytes([network.prefixlen]))


def rsvp_fec(key, kind=3):
    number, instance, ingress, egress = key
    return tlv(kind, struct.pack("!5I", egress, number, ingress, ingress, instance))


def static_fec(key):
    number, instance, ingress, egress = key
    return tlv(22, struct.pack("!IIHHIIHH", 0, ingress, number, instance, 0, egress, number, 0))


def nil_fec(label=0):
    return tlv(16, struct.pack("!I", label << 12))


def mapping(address, labels, protocol=0, mtu=1500, kind=MAPPING):
    stack = b"".join(struct.pack("!I", label << 12 | (place == len(labels)) << 8 | (protocol if place == 1 else 0))
                     for place, label in enumerate(labels, 1))
    head = struct.pack("!HBB", mtu, 1, 0) + ip_address(address).packed * 2
    return tlv(kind, head + (bytes(4) + stack if kind == OLD_MAPPING else
                             struct.pack("!HH", 0, 4 + len(stack)) + tlv(2, stack)))


def in_ip(source, destination, protocol, payload, ttl=64, fragment=0x4000, router_alert=False):
    addresses = ip_address(source).packed + ip_address(destination).packed
    if len(addresses) == 32:
        option = bytes([protocol, 0, 5, 2, 0, 69, 1, 0]) * router_alert
        head = struct.pack("!IHBB", 6 << 28, len(option + payload), 0 if option else protocol, ttl)
        return head + addresses + option + payload
    rest = addresses + b"\x94\x04\0\0" * router_alert
    size = 12 + len(rest)
    head = struct.pack("!BBHIBB", 0x40 | size // 4, 0, size + len(payload), fragment, ttl, protocol)
    return head + struct.pack("!H", checksum(head + rest)) + rest + payload


def sum_of(source, destination, protocol, payload):
    """With the pseudo-header. It is 0xFFFF if `payload` holds a correct checksum."""
    pseudo = ip_address(source).packed + ip_address(destination).packed + struct.pack("!HH", protocol, len(payload))
    return checksum(pseudo + payload + bytes(len(payload) % 2))


def request(fecs, more=b"", source=SENDER, destination=None, flags=1, mode=2, handle=7, sequence=1, ttl=1,
            router_alert=True):
    destination = destination or ("::ffff:127.0.0.1" if ":" in source else "127.0.0.1")
    data = HEADER.pack(1, flags, 1, mode, 0, 0, handle, sequence, 12345, 0) + (fecs and tlv(FEC_STACK, fecs)) + more
    head = struct.pack("!3H", SENDER_PORT, ECHO_PORT, 8 + len(data))
    datagram = head + struct.pack("!H", sum_of(source, destination, 17, head + bytes(2) + data)) + data
    return in_ip(source, destination, 17, datagram, ttl, router_alert=router_alert)


def parse_ip(packet):
    if packet[0] >> 4 == 4:
        size = (packet[0] & 15) * 4
        assert checksum(packet[:size]) == 0xFFFF
        return Ip(str(ip_address(packet[12:16])), str(ip_address(packet[16:20])), packet[9], packet[8], packet[1],
                  packet[20:size], packet[size:int.from_bytes(packet[2:4], "big")])
    size = 48 if packet[6] == 0 else 40
    return Ip(str(ip_address(packet[8:24])), str(ip_address(packet[24:40])), packet[6] or packet[40], packet[7],
              int.from_bytes(packet[:2], "big") >> 4 & 255, packet[40:size], packet[size:])


def parse_echo(packet):
    """The IP header and the message of an echo request or reply; None for any other packet."""
    ip = parse_ip(packet)
    if ip.protocol != 17 or ECHO_PORT not in struct.unpack_from("!HH", ip.payload):
        return None
    assert sum_of(ip.source, ip.destination, 17, ip.payload) == 0xFFFF
    return ip, Echo(*HEADER.unpack_from(ip.payload, 8), tlvs_in(ip.payload[8 + HEADER.size:]))


def parse_icmp(packet):
    """Time exceeded or too big, with the (label, TTL) pairs of its extension; None for any other packet."""
    ip = parse_ip(packet)
    message = ip.payload
    if (ip.protocol, message[0]) not in ((1, 3), (1, 11), (58, 2), (58, 3)):
        return None
    if ip.protocol == 1:
        assert checksum(message) == 0xFFFF
        quoted, mtu = message[5] * 4, int.from_bytes(message[6:8], "big")
    else:
        assert sum_of(ip.source, ip.destination, 58, message) == 0xFFFF
        quoted, mtu = (0, int.from_bytes(message[4:8], "big")) if message[0] == 2 else (message[4] * 8, 0)
    extension = message[8 + quoted:] if quoted else b""
    if extension:
        assert checksum(extension) == 0xFFFF and extension[:2] == b"\x20\0"
        assert extension[4:8] == struct.pack("!HBB", len(extension) - 4, 1, 1)
    labels = [(entry >> 12, entry & 255) for entry, in struct.iter_unpack("!I", extension[8:])]
    return Icmp(ip.source, ip.destination, *message[:2], mtu, message[8:8 + quoted] if quoted else message[8:], labels)


def next_of(wire, parse, patience=60):
    """The labels of the next frame that `parse` understands, and what it makes of the packet."""
    def may_be_ip(body):
        return len(body) >= 28 and body[:4] != b"\0\1\x08\0"  # which is ARP
    while frame := wire.poll(patience, may_be_ip):
        if parsed := parse(frame.payload):
            return frame.labels, parsed
    assert not patience, "nothing came"
    return None
