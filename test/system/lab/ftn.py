"""Bindings for FTN rules and their lists, in the manner of rows.py."""
import ipaddress

from .counters import Counts
from .mib import oid_of
from .rows import columns
from .te import GO, packed, to_xc

FIRST_CONFIGURED = 2 ** 31
FIRST_FOREIGN = FIRST_CONFIGURED + 2 ** 31 // 130


def to_tunnel(instance):
    return oid_of("mplsTunnelName") + instance


def rule(number, **values):
    return columns("mplsFTN", (number,), **values)


def address_range(addresses):
    """`addresses` is a prefix, or the first and the last address."""
    if isinstance(addresses, tuple):
        return tuple(map(packed, addresses))
    network = ipaddress.ip_network(addresses)
    return network[0].packed, network[-1].packed


def new_rule(number, target, source=None, to=None, sport=None, dport=None, proto=None, dscp=None, **values):
    """`target` is a tunnel's key, or the number of an LSP from te.origin(). Ports are one, or the first and last."""
    fields = (source, to, sport, dport, proto, dscp)
    wanted = {"Mask": bytes([sum(0x80 >> bit for bit, field in enumerate(fields) if field is not None)]),
              "Protocol": proto, "Dscp": dscp}
    for name, addresses in (("SourceAddr", source), ("DestAddr", to)):
        if addresses is not None:
            first, last = address_range(addresses)
            wanted.update({"AddrType": "ipv4" if len(first) == 4 else "ipv6", name + "Min": first, name + "Max": last})
    for name, ports in (("SourcePort", sport), ("DestPort", dport)):
        if ports is not None:
            wanted[name + "Min"], wanted[name + "Max"] = ports if isinstance(ports, tuple) else (ports, ports)
    if isinstance(target, tuple):
        wanted.update(ActionType="redirectTunnel", ActionPointer=to_tunnel(target))
    else:
        wanted.update(ActionType="redirectLsp", ActionPointer=to_xc((target, 0, target)))
    return rule(number, **{**wanted, **GO, **values})


def mapping(link, previous, number, **values):
    return columns("mplsFTNMap", (link, previous, number), **values)


def new_mappings(link, *numbers, after=0, **values):
    """Inserts rules into a link's list, in this order."""
    return sum((mapping(link, previous, number, **GO, **values)
                for previous, number in zip((after, *numbers), numbers)), [])


def lists(snmp):
    """The rules of each link, in the order in which they apply."""
    following = {(link, previous): number for link, previous, number in snmp.walk("mplsFTNMapRowStatus")}
    ordered = {link: [following.pop((link, 0))] for link, previous in list(following) if previous == 0}
    for link, numbers in ordered.items():
        while (link, numbers[-1]) in following:
            numbers.append(following.pop((link, numbers[-1])))
    assert not following, "these rows are in no list"
    return ordered


def matched(snmp, link, number):
    return Counts(*snmp.row("mplsFTNPerfMatched", (link, number), "Packets Octets"))


def passed_over(snmp, link, number):
    """Why the rule takes no packets; empty if it does."""
    return snmp.get("mplsAgentdFtnReason", (link, number)).decode()
