"""tshark decodes each kind of packet that the daemon sends, and finds nothing to warn of."""
import contextlib
import socket
import struct
import subprocess
from collections import defaultdict

from lab import echo
from lab.core import FAR, FAR6, HEAD_ID, INTO_TUNNEL, LSPS, TAIL_ID, TUNNEL
from lab.echo import SENDER_PORT, mapping, nil_fec, prefix_fec, request, tlv
from lab.packets import ALL, MPLS, SO_RCVBUFFORCE, labelled
from lab.rows import new_out, new_xc
from lab.te import branch, key, leaf, new_destination, new_tree, new_tunnel
from lab.wait import until

WARNING = 0x600000  # of tshark's severities; below it are notes, such as that a TTL is only 1
FIELDS = ("mpls_echo.msg_type", "mpls_echo.return_code", "mpls_echo.tlv.type", "mpls_echo.tlv.fec.type",
          "ip.opt.type", "ipv6.opt.router_alert", "icmp.type", "icmpv6.type", "icmp.mpls.label",
          "icmp.ext.checksum.status", "_ws.expert.severity", "_ws.expert.message", "frame.number")
# The tests' own requests are left out, since some are malformed on purpose.
SENT_BY_THE_DAEMON = f"(mpls-echo && udp.srcport != {SENDER_PORT}) || icmp.type in {{3, 11}} || icmpv6.type in {{2, 3}}"


class Capture:
    """The frames that arrive at some nodes, on any link but lo."""

    def __init__(self, *nodes):
        self.sockets = [node.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(ALL)) for node in nodes]
        for each in self.sockets:
            each.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 32 << 20)
            each.setblocking(False)

    def as_pcap(self):
        ethernet, parts = 1, []
        for each in self.sockets:
            with contextlib.suppress(BlockingIOError):
                while True:
                    frame, (link, _, kind, _, _) = each.recvfrom(1 << 16)
                    if kind == socket.PACKET_HOST and link != "lo":
                        parts.append(struct.pack("4I", 0, 0, len(frame), len(frame)) + frame)
        return struct.pack("IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 1 << 16, ethernet) + b"".join(parts)


def decoded(pcap):
    """The values of FIELDS in each packet."""
    done = subprocess.run(
        ["tshark", "-n", "-r", "-", "-o", "ip.check_checksum:TRUE", "-Y", SENT_BY_THE_DAEMON, "-T", "fields",
         *(f"-e{field}" for field in FIELDS)], input=pcap, capture_output=True)
    assert done.returncode == 0, done.stderr
    return [{field: values.split(",") for field, values in zip(FIELDS, line.split("\t")) if values}
            for line in done.stdout.decode().splitlines()]


def send_probes(core):
    core.tail.ip("route add 2001:db8:2::/64 via 2001:db8:4::1")
    core.head.ip(f"route add {TAIL_ID} encap mpls 110 via 10.0.3.2 proto ospf",
                 "route add 2001:db8:4::/64 encap mpls 100 via 2001:db8:2::2")
    core.ctl(f"tunnel add tree from {HEAD_ID} to {TAIL_ID} out upper 100 via 10.0.2.2 out lower 110 via 10.0.3.2")
    for command in ("traceroute tunnel te0", "traceroute tunnel te0 instance 2", "ping tunnel te0 size 300",
                    "traceroute 10.0.6.0/24", f"traceroute {TAIL_ID} ldp", "traceroute out upper 100 via 10.0.2.2",
                    "traceroute 2001:db8:4::/64 from 2001:db8:2::1", "ping 2001:db8:4::/64 ldp from 2001:db8:2::1"):
        core.ctl(command, "--timeout", "20")
    upper, = (index for index, link in core.head.links().items() if link["ifname"] == "upper")
    core.head.snmp.set(new_out(900, 100, upper, "10.0.2.2"), new_xc((900, 0, 900)),
                       new_tunnel(key(1), (900, 0, 900), Name=b"signalled", SignallingProto="rsvp"),
                       new_tree(key(2), Name=b"p2mp"), branch(key(2), 901, 0, 901, 100, upper, "10.0.2.2"),
                       new_destination(leaf(key(2), TAIL_ID)))
    core.ctl("ping tunnel tree --count 1 --timeout 3")
    for name in ("signalled", "p2mp"):  # of which the tail has no rows
        assert "no mapping for the FEC" in core.ctl(f"ping tunnel {name} --count 1 --timeout 3", status=1)
    for command in ("traceroute out upper 999 via 10.0.2.2", "ping 10.0.6.128/25"):
        core.ctl(command, "--timeout", "20", status=1)


def send_other_makers_requests(core):
    """These draw the replies that the daemon's own requests do not."""
    replies = core.head.socket()
    replies.bind(("10.0.2.1", SENDER_PORT))
    replies.settimeout(60)
    link = core.head.socket(socket.AF_PACKET, socket.SOCK_DGRAM)
    upper, = (each["address"] for each in core.upper.links().values() if each["ifname"] == "head")
    fec = prefix_fec(f"{TAIL_ID}/32")
    for fecs, more, mode in ((fec, mapping("10.0.2.2", [100], kind=echo.OLD_MAPPING), 2),
                             (fec, mapping("10.0.2.2", [99]), 2), (fec, tlv(999, b"what"), 2), (b"", b"", 2),
                             (nil_fec(), tlv(echo.PAD, b"\2pad"), 3)):
        link.sendto(labelled([100], request(fecs, more, source="10.0.2.1", mode=mode), ttl=1),
                    ("upper", MPLS, 0, 0, bytes.fromhex(upper.replace(":", ""))))
        replies.recv(2000)


def cause_icmp_errors(core):
    core.upper.ip("link set tail mtu 1400")
    for target in (FAR, FAR6):
        core.wait_until_far_answers(target)
        for options in (("-t", "2"), ("-t", "3", "-s", "500"), ("-M", "do", "-s", "1400")):
            assert "From " in core.near.run("ping", "-n", "-c", "1", "-W", "20", *options, target, check=False).stdout


def stop_a_checked_tail(core):
    def checks():
        return {each["check"] for each in core.ctl.json("show tunnels")["tunnels"]}
    core.set_lsps("head", f"{LSPS['head']}tunnel {TUNNEL} check 1000\n{INTO_TUNNEL}")
    until(lambda: checks() == {"off", "passing"}, "the checks pass")
    core.tail.stop_daemon()
    until(lambda: checks() == {"off", "waiting"}, "the head has been told")


def test_each_kind_of_packet_is_decoded_without_a_warning(core):
    capture = Capture(core.near, core.head, core.upper, core.lower, core.tail)
    for step in (send_probes, send_other_makers_requests, cause_icmp_errors, stop_a_checked_tail):
        step(core)
    packets = decoded(capture.as_pcap())

    assert [each for each in packets if max(map(int, each.get("_ws.expert.severity", [0]))) >= WARNING] == []
    seen = defaultdict(set)
    for packet in packets:
        kind = {"1": "request", "2": "reply"}.get(packet.get("mpls_echo.msg_type", [""])[0], "error")
        for field, values in packet.items():
            if not field.startswith(("_ws", "frame")):
                seen[kind, field].update(map(int, values))
    ldp, ldp6, rsvp, generic, generic6, nil, rsvp_tree, static, stopped = 1, 2, 3, 14, 15, 16, 17, 22, 252
    for place, expected in {
            ("request", "mpls_echo.tlv.fec.type"): {ldp, ldp6, rsvp, generic, generic6, nil, rsvp_tree, static},
            ("request", "mpls_echo.tlv.type"): {echo.FEC_STACK, echo.PAD, echo.MAPPING},
            ("request", "ip.opt.type"): {148}, ("request", "ipv6.opt.router_alert"): {69},
            ("reply", "mpls_echo.return_code"): {echo.MALFORMED, echo.NOT_UNDERSTOOD, echo.EGRESS, echo.NO_MAPPING,
                                                 echo.MISMATCH, echo.SWITCHED, echo.NO_LABEL, stopped},
            ("reply", "mpls_echo.tlv.type"): {echo.OLD_MAPPING, echo.PAD, echo.ARRIVAL, echo.ERRORED, echo.MAPPING},
            ("reply", "ip.opt.type"): {148}, ("error", "icmp.type"): {3, 11}, ("error", "icmpv6.type"): {2, 3},
            ("error", "icmp.mpls.label"): {100, 200}, ("error", "icmp.ext.checksum.status"): {1}}.items():
        assert seen[place] >= expected, (place, seen)
