"""Failover, policing and replication, on an MPLS kernel. This measures; it sets no limit."""
import fcntl
import statistics
import struct
import threading
import time

import pytest

from generator import Generator, paced
from lab.counters import carried
from lab.packets import MARK, PORT, Ethernet, labelled
from lab.rows import EAST, NORTH, new_in, new_out, new_xc
from lab.te import head, key, new_resource, new_tunnel
from lab.wait import until, until_equal

FAR = ("203.0.113.1", PORT)
SIOCSIFFLAGS, IFF_UP = 0x8914, 1


@pytest.mark.parametrize("others", [0, 10000])
def test_failover(machine, outside, east, north, others):
    interval = 0.001
    machine.start_daemon("".join(f"lsp in {1000 + n} out west 16 via 192.0.2.2\n" for n in range(others)))
    snmp, sender, control = machine.snmp, machine.socket(), outside.socket()
    snmp.set(new_tunnel(key(1), Name=b"te0", IsIf="true"), head(key(1, 1), 1, 201, EAST, InstancePriority=1),
             head(key(1, 2), 2, 202, NORTH))
    machine.ip("route add 203.0.113.0/24 dev te0")
    until_equal(lambda: len(machine.lfib()), others + 2)

    def set_link(flags):
        fcntl.ioctl(control, SIOCSIFFLAGS, struct.pack("16sH22x", b"east", flags))

    def cut():
        time.sleep(0.2)
        set_link(0)
        time.sleep(0.3)
    losses = []
    for _ in range(15):
        machine.wait_for_tunnel(key(1, 1), "up")
        machine.wait_until_idle()
        cutter = threading.Thread(target=cut)
        cutter.start()
        count = paced(sender, FAR, interval, MARK, cutter.is_alive)
        first, second = len(east.drain()), len(north.drain())
        assert first and second
        losses.append(count - first - second)
        set_link(IFF_UP)
    print(f"\nfailover beside {others} LSPs, in packets lost at one per ms: "
          f"median {statistics.median(losses)}, worst {max(losses)}", end="")


@pytest.mark.parametrize("kbps, size", [(1000, 500), (5000, 1400)])
def test_policing(router, snmp, kbps, size):
    snmp.set(new_resource(1, MaxRate=kbps, MaxBurstSize=15000),
             head(key(1), 1, 200, resource=1, Name=b"te0", IsIf="true"))
    router.ip("route add 203.0.113.0/24 dev te0")
    start = time.monotonic()
    paced(router.socket(), FAR, size * 8 / (kbps * 1000) / 2, bytes(size - 32), lambda: time.monotonic() < start + 10)
    seconds, counts = time.monotonic() - start, carried(snmp, key(1))
    assert counts.errors > counts.packets / 2
    print(f"\na flow at twice its {kbps} kbit/s: {counts.octets * 8 / seconds / 1000 / kbps:.3f} of the rate", end="")


def test_replication(machine, outside):
    sink, sizes, copies = 30, (2, 4, 16, 64), 64000
    machine.ip(f"link add sink index {sink} up type dummy")
    machine.sysctl("mpls/platform_labels", 1000)
    machine.sysctl("mpls/conf/west/input", 1)
    machine.mpls_route("add 99 as 200 via inet 192.0.2.99 dev sink")
    west = Ethernet(outside, "west")
    generator = Generator(west)

    def cost(label, branches):
        before = machine.links()[sink]["stats64"]["tx"]["packets"]
        spent = generator.microseconds_per_frame(west.header + labelled([label]), copies // branches)
        until(lambda: machine.links()[sink]["stats64"]["tx"]["packets"] >= before + copies, "no copy was lost")
        return spent

    unknown = west.header[:12] + b"\x88\xb5" + labelled([99])  # which the router drops on arrival
    arrival = statistics.median(generator.microseconds_per_frame(unknown, copies) for _ in range(5))
    plain = statistics.median(cost(99, 1) for _ in range(5))
    machine.start_daemon()
    for size in sizes:
        machine.snmp.set(new_in(size, 100 + size))
        for number in range(size * 100, size * 101):
            machine.snmp.set(new_out(number, number, sink, "192.0.2.99"), new_xc((size, size, number)))
    rounds = [[cost(100 + size, size) for size in sizes] for _ in range(5)]
    print(f"\nplain forwarding, without the daemon: {plain:.1f} µs a packet, "
          f"of which {arrival:.1f} to send and receive it", end="")
    for size, samples in zip(sizes, zip(*rounds)):
        each = statistics.median(samples)
        print(f"\n{size} branches: {each / size:.1f} µs a copy, {each / size / plain:.2f} times that; "
              f"{(each - arrival) / size / (plain - arrival):.2f} times without sending and receiving", end="")
