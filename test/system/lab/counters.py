from collections import namedtuple

from .mib import index

Counts = namedtuple("Counts", "packets octets errors discards", defaults=(0, 0, 0, 0))


def read(snmp, prefix, instance):
    packets, octets, errors, discards, low = snmp.row(prefix, instance, "Packets HCOctets Errors Discards Octets")
    assert low == octets % 2 ** 32
    return Counts(packets, octets, errors, discards)


def received(snmp, segment):
    return read(snmp, "mplsInSegmentPerf", index(segment))


def sent(snmp, segment):
    return read(snmp, "mplsOutSegmentPerf", index(segment))


def carried(snmp, key, prefix="mplsTunnelPerf"):
    """A tunnel has one counter for all that it drops."""
    packets, octets, errors, *low = snmp.row(prefix, key, "HCPackets HCBytes Errors Packets Bytes")
    assert low == [packets % 2 ** 32, octets % 2 ** 32]
    return Counts(packets, octets, errors)


def on_wire(frames):
    return Counts(len(frames), sum(frame.octets for frame in frames))
