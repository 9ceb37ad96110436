"""A router that forwards IP, and a record of all that leaves it.

A *way* is where a frame left: "north" for plain IP, or with the labels, as in "east 200/31".
"""
import contextlib
import errno
import ipaddress
import socket
from collections import defaultdict, namedtuple

from .counters import Counts, on_wire
from .ip_packets import NEAR, Packet, icmp_error
from .mib import index
from .packets import MARK, PORT, Ethernet, settle
from .router import LINKS, mac
from .rows import WEST
from .wait import until

VERSIONS = (4, 6)
FAMILIES = {4: socket.AF_INET, 6: socket.AF_INET6}
IP_MULTICAST_ALL = 49
BLUE, BLUE_TABLE = 30, 10  # the link and the table of a VRF

Origin = namedtuple("Origin", "xc out way")


def address_on(link, version, side):
    """`side` is 1 for the router's end, 2 for the neighbour's."""
    number = LINKS[link]
    return f"192.0.2.{(number - WEST) * 4 + side}" if version == 4 else f"2001:db8:{number:x}::{side}"


def neighbour(link, version):
    return address_on(link, version, 2)


def way_of(link, labels):
    return f"{link} {'/'.join(map(str, labels))}".strip()


def ip_counts(frames):
    """As a rule counts them, without their labels."""
    return Counts(len(frames), sum(len(frame.payload) for frame in frames))


def total(counts):
    return Counts(*map(sum, zip(*counts)))


def origins(snmp):
    """The cross-connect rows without an in-segment, by their indexes."""
    names = {number: name for name, number in LINKS.items()}
    stacks = snmp.walk("mplsLabelStackLabel")
    links, tops = snmp.walk("mplsOutSegmentInterface"), snmp.walk("mplsOutSegmentTopLabel")
    found = {}
    for row, stack in snmp.walk("mplsXCLabelStackIndex").items():
        xc, rest = row[:1 + row[0]], row[1 + row[0]:]
        if rest[:2] == index(0) and (out := rest[2:]) in links.keys() & tops.keys():
            below = [label for entry, label in stacks.items() if entry[:-1] == index(stack)]
            found[row] = Origin(bytes(xc[1:]), bytes(out[1:]), way_of(names[links[out]], [tops[out], *below]))
    return found


def sent_by_all(snmp):
    """The packets and octets of each out-segment, in fewer requests than one by one."""
    packets, octets = map(snmp.walk, ("mplsOutSegmentPerfPackets", "mplsOutSegmentPerfHCOctets"))
    return {bytes(out[1:]): Counts(packets[out], octets[out]) for out in packets}


class Edge:
    """The hosts of NEAR are behind west, and the default route leads north."""

    def __init__(self, router, outside):
        self.router, self.outside = router, outside
        self.wires = {name: Ethernet(outside, name) for name in LINKS}
        self.seen = defaultdict(list)
        self.errors = []
        settings = {"ipv4/ip_forward": 1, "ipv6/conf/all/forwarding": 1,
                    "ipv4/icmp_ratemask": 0, "ipv6/icmp/ratelimit": 0,
                    **{f"ipv4/conf/{name}/rp_filter": 0 for name in ("all", "default", "lo", *LINKS)}}
        for name, value in settings.items():
            router.sysctl(name, value)
        self.connect(*LINKS)
        router.ip(*(f"route add {to} via {neighbour(link, version)}" for version in VERSIONS
                    for to, link in ((NEAR[version], "west"), ("default", "north"))))

    def connect(self, *links):
        """Adds the IPv6 addresses and the neighbours, which a link loses when it is set down."""
        def are_up():
            return all(link["operstate"] == "UP" for end in (self.router, self.outside)
                       for link in end.links().values() if link["ifname"] in links)
        until(are_up, "the links are up")
        self.router.ip(*(f"address replace {address_on(link, 6, 1)}/64 dev {link} nodad" for link in links),
                       *(f"neighbour replace {neighbour(link, version)} lladdr {mac(LINKS[link], 2)} dev {link}"
                         for link in links for version in VERSIONS))

    def ip_for_both(self, *lines):
        """Runs the lines for IPv4 and for IPv6, and returns what they print."""
        return "".join(self.router.run("ip", f"-{version}", "-batch", "-", input="\n".join(lines)).stdout
                       for version in VERSIONS)

    def nft(self, text):
        return self.router.run("nft", text).stdout

    def collect(self):
        """The frames that have left since the last call, each with its way. ICMP errors go to `errors` instead."""
        found = []
        settle()
        for link, wire in self.wires.items():
            for frame in iter(wire.poll, None):
                way = way_of(link, frame.labels)
                self.seen[way].append(frame)
                if error := icmp_error(frame.payload):
                    self.errors.append(error)
                else:
                    found.append((way, frame))
        return found

    def send(self, packets, link="west"):
        """Returns the way of each frame that leaves."""
        for packet in packets:
            self.wires[link].write_ip(packet)
        return [way for way, _ in self.collect()]

    def way(self, to, link="west", **fields):
        """Of one packet that arrives on `link`: empty if it does not leave, and with commas if it is copied."""
        return ", ".join(self.send([Packet(to, **fields).whole()], link))

    def own_way(self, to, dport=PORT, dscp=0, mark=0, device=""):
        """The same for a packet that the router itself sends."""
        with self.router.socket(FAMILIES[ipaddress.ip_address(to).version]) as sender:
            is_ipv4 = sender.family == socket.AF_INET
            sender.setsockopt(*((socket.SOL_IP, socket.IP_TOS) if is_ipv4 else
                                (socket.IPPROTO_IPV6, socket.IPV6_TCLASS)), dscp << 2)
            sender.setsockopt(socket.SOL_SOCKET, socket.SO_MARK, mark)
            sender.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, device.encode())
            try:
                sender.sendto(MARK, (str(to), dport))
            except OSError as error:
                assert error.errno in (errno.ENETUNREACH, errno.EHOSTUNREACH), error
        return ", ".join(self.send([]))

    def listen(self, device=""):
        """Returns a function that tells how many packets for PORT the router itself has got since its last call."""
        receiver = self.router.socket(socket.AF_INET6)
        receiver.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 0)
        receiver.setsockopt(socket.SOL_IP, IP_MULTICAST_ALL, 1)
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, device.encode())
        receiver.bind(("::", PORT))
        receiver.setblocking(False)

        def arrivals():
            count = 0
            with contextlib.suppress(BlockingIOError):
                while receiver.recv(2000):
                    count += 1
            return count
        return arrivals

    def frames(self, *ways):
        return [frame for way in ways for frame in self.seen[way]]

    def taken(self, *ways):
        """What the rules that lead these ways should have counted."""
        return ip_counts(self.frames(*ways))

    def on_wire(self, *ways):
        return on_wire(self.frames(*ways))

    def check_out_segments(self):
        """Each labelled frame so far is counted by the out-segment of its way, and no other frame is."""
        counts = sent_by_all(self.router.snmp)
        counted = {origin.way: counts[origin.out] for origin in origins(self.router.snmp).values()}
        assert counted == {way: self.on_wire(way) for way in {*counted, *self.seen} - set(LINKS)}
