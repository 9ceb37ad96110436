"""Frames made and read by hand, so that a test sees exactly what is on the wire."""
import contextlib
import ipaddress
import os
import select
import socket
import struct
from collections import namedtuple

from .namespace import Namespace
from .router import LINKS, mac
from .wait import PATIENCE, until

MPLS, IPV4, IPV6, ALL = 0x8847, 0x0800, 0x86DD, 3
MARK = b"mpls-lab"  # tells the tests' packets from ARP and the like
PORT = 4000
SO_RCVBUFFORCE = 33

Frame = namedtuple("Frame", "labels ttl payload octets destination classes")


def checksum(header):
    total = sum(struct.unpack(f"!{len(header) // 2}H", header))
    return 0xFFFF - total % 0xFFFF


def udp(source="198.51.100.1", destination="203.0.113.1", size=100):
    """An IPv4 or IPv6 packet of `size` octets."""
    source, destination = (ipaddress.ip_address(text).packed for text in (source, destination))
    length = size - (20 if len(source) == 4 else 40)
    data = MARK.ljust(length - 8, b".")
    covered = source + destination + struct.pack("!5H", 17, length, PORT, PORT, length) + data
    total = checksum(covered + bytes(length % 2))
    datagram = struct.pack("!4H", PORT, PORT, length, total) + data
    if len(source) == 16:
        return struct.pack("!IHBB", 6 << 28, length, 17, 64) + source + destination + datagram
    head, addresses = struct.pack("!BBHIBB", 0x45, 0, size, 0, 64, 17), source + destination
    return head + struct.pack("!H", checksum(head + addresses)) + addresses + datagram


def udp6(source="2001:db8:1::1", destination="2001:db8:2::1", size=100):
    return udp(source, destination, size)


def labelled(labels, payload=None, ttl=64):
    entries = [label << 12 | ttl for label in labels]
    entries[-1] |= 0x100
    return struct.pack(f"!{len(entries)}I", *entries) + (udp() if payload is None else payload)


def parse(protocol, body, destination=None):
    labels, classes, ttl, at = [], [], None, 0
    while protocol == MPLS:
        entry, = struct.unpack_from("!I", body, at)
        labels.append(entry >> 12)
        classes.append(entry >> 9 & 7)
        ttl, at = ttl or entry & 0xFF, at + 4
        if entry & 0x100:
            break
    if not labels:
        assert protocol == {4: IPV4, 6: IPV6}[body[0] >> 4]
    return Frame(labels, ttl, body[at:], len(body), destination, classes)


def is_marked(body):
    return MARK in body


def backlog_of(cpu):
    with open("/proc/net/softnet_stat") as lines:
        return next(int(fields[11], 16) for fields in map(str.split, lines) if int(fields[12], 16) == cpu)


def settle():
    """Waits until the kernel has dealt with all frames that were sent.

    It mostly has when the sending call returns, but a busy CPU leaves them to ksoftirqd. While this
    thread runs on a CPU, no frame is half done there, so an empty backlog means that none is left.
    """
    cpus = os.sched_getaffinity(0)
    try:
        for cpu in cpus:
            os.sched_setaffinity(0, {cpu})
            until(lambda: backlog_of(cpu) == 0, "the kernel has forwarded what was sent")
    finally:
        os.sched_setaffinity(0, cpus)


class Wire:
    """The far end of a link. A subclass has read() and write(), and fileno() to wait on."""

    def send(self, labels, payload=None, ttl=64, count=1):
        packet = labelled(labels, payload, ttl)
        for _ in range(count):
            self.write(packet)
        settle()

    def poll(self, patience=0, wanted=is_marked):
        """The next of the tests' frames, or None."""
        while select.select([self], [], [], patience)[0]:
            protocol, body, destination = self.read()
            if wanted(body):
                return parse(protocol, body, destination)
        return None

    def receive(self):
        frame = self.poll(PATIENCE)
        assert frame, "no frame came"
        return frame

    def receive_many(self, count):
        return [self.receive() for _ in range(count)]

    def drain(self, wanted=is_marked):
        """All that has come of what was sent so far."""
        settle()
        return list(iter(lambda: self.poll(0, wanted), None))


class Ethernet(Wire):
    def __init__(self, outside, name, link=None):
        link = link or LINKS[name]
        self.header = bytes.fromhex((mac(link, 1) + mac(link, 2)).replace(":", "")) + MPLS.to_bytes(2, "big")
        self.socket = outside.socket(socket.AF_PACKET, socket.SOCK_RAW)
        self.socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 32 << 20)
        self.socket.bind((name, ALL))

    def fileno(self):
        return self.socket.fileno()

    def write(self, packet):
        self.write_frame(self.header + packet)

    def write_ip(self, packet):
        self.write_frame(self.header[:-2] + {4: IPV4, 6: IPV6}[packet[0] >> 4].to_bytes(2, "big") + packet)

    def write_frame(self, frame):
        self.socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)  # forget that the link was once down
        self.socket.send(frame)

    def read(self):
        if self.socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            return None, b"", None
        frame, (_, _, kind, _, _) = self.socket.recvfrom(1 << 17)
        body = b"" if kind == socket.PACKET_OUTGOING else frame[14:]
        return int.from_bytes(frame[12:14], "big"), body, frame[:6].hex(":")


class Tun(Wire):
    """A point-to-point link, which has no Ethernet header."""

    def __init__(self, router, name, link):
        # A tun link cannot be made with a chosen index, but it can be given one as it moves.
        with contextlib.closing(Namespace()) as workshop:
            self.end = router.cleanup.enter_context(workshop.open_tun(name))
            workshop.move(name, router, link)
        router.ip(f"link set {name} up")

    def fileno(self):
        return self.end.fileno()

    def write(self, packet):
        self.end.write(struct.pack("!HH", 0, MPLS) + packet)

    def read(self):
        packet = self.end.read(1 << 17)
        return int.from_bytes(packet[2:4], "big"), packet[4:], None


def listener(namespace, address):
    """A UDP socket at `address`, which is added to the namespace's lo."""
    namespace.ip(f"address add {address} dev lo")
    udp_socket = namespace.socket(socket.AF_INET6 if ":" in address else socket.AF_INET)
    udp_socket.bind((address, PORT))
    udp_socket.settimeout(PATIENCE)
    return udp_socket
