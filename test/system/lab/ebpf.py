"""Other people's eBPF programs, and where the daemon's are."""
import contextlib
import ctypes
import errno
import os
import socket
import struct

from .namespace import LIBC

SYS_BPF, LOAD, ATTACH, DETACH, GET_FD, GET_INFO, QUERY = 321, 5, 8, 9, 13, 15, 16
TCX = {"ingress": 46, "egress": 47}
PARENTS = {"ingress": 0xFFFFFFF2, "egress": 0xFFFFFFF3}
NEXT, PASS, FIRST = -1, 0, 8


def bpf(command, layout, *fields):
    """Returns the result, and the request as the kernel has left it."""
    request = ctypes.create_string_buffer(struct.pack(layout, *fields), 128)
    result = LIBC.syscall(SYS_BPF, command, request, 128)
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result, request.raw


def tcx_ids(index, side):
    ids = (ctypes.c_uint32 * 64)()
    try:
        _, answer = bpf(QUERY, "II8xQI", index, TCX[side], ctypes.addressof(ids), len(ids))
    except OSError as error:
        if error.errno != errno.EINVAL:
            raise
        return None
    return ids[:struct.unpack_from("I", answer, 24)[0]]


HAS_TCX = tcx_ids(1, "ingress") is not None


@contextlib.contextmanager
def closing(descriptor):
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def load(verdict):
    """A program that uses skb->cb as scratch space, as any may."""
    move, store, leave, control_block, classifier = 0xB7, 0x63, 0x95, 48, 3
    steps = [(move, 0, 0, 7), *((store, 1, control_block + 4 * word, 0) for word in range(5)),
             (move, 0, 0, verdict), (leave, 0, 0, 0)]
    code = ctypes.create_string_buffer(b"".join(struct.pack("BBhi", *step) for step in steps))
    licence = ctypes.create_string_buffer(b"GPL")
    return closing(bpf(LOAD, "IIQQ", classifier, len(steps), ctypes.addressof(code), ctypes.addressof(licence))[0])


def add_tcx(namespace, link, side, verdict, first=False):
    with load(verdict) as program, namespace.entered():
        bpf(ATTACH, "4I", socket.if_nametoindex(link), program, TCX[side], FIRST * first)


def add_filter(namespace, link, side, verdict, priority):
    """iproute2 would need the program in a file."""
    def attribute(kind, payload):
        return struct.pack("HH", 4 + len(payload), kind) + payload
    new_filter, create_and_ack, kind, options, descriptor, flags, direct_action = 44, 0x605, 1, 2, 6, 8, 1
    namespace.run("tc", "qdisc", "add", "dev", link, "clsact", check=False)
    with load(verdict) as program, namespace.entered(), socket.socket(socket.AF_NETLINK, socket.SOCK_RAW) as netlink:
        body = struct.pack("4xiIII", socket.if_nametoindex(link), 0, PARENTS[side], priority << 16 | socket.htons(3))
        body += attribute(kind, b"bpf\0") + attribute(options, attribute(descriptor, struct.pack("I", program))
                                                      + attribute(flags, struct.pack("I", direct_action)))
        netlink.send(struct.pack("IHH8x", 16 + len(body), new_filter, create_and_ack) + body)
        assert struct.unpack_from("i", netlink.recv(4096), 16) == (0,)


def tcx_programs(namespace, link, side):
    """The names of those on a link, with their ids, in the order in which they run."""
    found = []
    with namespace.entered():
        for number in tcx_ids(socket.if_nametoindex(link), side) or ():
            info = ctypes.create_string_buffer(80)
            with contextlib.suppress(FileNotFoundError), closing(bpf(GET_FD, "I", number)[0]) as program:
                bpf(GET_INFO, "IIQ", program, len(info), ctypes.addressof(info))
                found.append((info.raw[64:].rstrip(b"\0").decode(), number))
    return found


def hooks(namespace, link):
    """How many programs of the daemon's a link has, in either way."""
    on_tcx = [name for side in TCX for name, _ in tcx_programs(namespace, link, side) if name.startswith("mpls_")]
    return len(on_tcx) + namespace.filters(link).count("mpls-agentd")


def unhook(namespace, link, side):
    """Removes all programs and filters from one side of a link."""
    for _, number in tcx_programs(namespace, link, side):
        with closing(bpf(GET_FD, "I", number)[0]) as program, namespace.entered():
            bpf(DETACH, "3I", socket.if_nametoindex(link), program, TCX[side])
    namespace.run("tc", "filter", "delete", "dev", link, side, check=False)
