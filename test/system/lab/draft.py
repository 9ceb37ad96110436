"""Bindings for the rows of the draft's MPLS-LSR-MIB, in the manner of rows.py.

An in-segment's key is (ifIndex, label), and a cross-connect's is (number, ifIndex, label, out-segment).
"""
import ipaddress

from .rows import EAST, NEIGHBOUR, columns
from .te import GO

ON = "draft-lsr-mib yes\n"
CONFIG = ON + "interface west\ninterface north\n"
ROOT = ".1.3.6.1.3.96"


def interface(link, status):
    return [("draft:mplsInterfaceAdminStatus", (link,), status)]


def switch(kind, value):
    return [(f"draft:mpls{kind}TrapEnable", (0,), value)]


def in_segment(key, **values):
    return columns("draft:mplsInSegment", key, **values)


def out_segment(number, **values):
    return columns("draft:mplsOutSegment", (number,), **values)


def xc(key, **values):
    return columns("draft:mplsXC", key, **values)


def stack_entry(stack, position, **values):
    return columns("draft:mplsLabelStack", (stack, position), **values)


def tspec(number, **values):
    return columns("draft:mplsTSpec", (number,), **values)


def next_hop(via):
    address = ipaddress.ip_address(via)
    return {"NextHopIpAddrType": f"ipv{address.version}", f"NextHopIpv{address.version}Addr": address.packed}


def new_in(key, **values):
    return in_segment(key, **{**GO, **values})


def new_out(number, label, link=EAST, via="default", **values):
    """A `label` of None pops; a `via` of None gives no next hop."""
    wanted = {"IfIndex": link, "PushTopLabel": "false" if label is None else "true", "TopLabel": label}
    if via is not None:
        wanted.update(next_hop(NEIGHBOUR[link] if via == "default" else via))
    return out_segment(number, **{**wanted, **GO, **values})


def new_xc(key, **values):
    return xc(key, **{**GO, **values})


def new_stack(stack, labels):
    return sum((stack_entry(stack, position, Label=label, **GO) for position, label in enumerate(labels, 1)), [])


def new_tspec(number, **values):
    return tspec(number, **{**GO, **values})


def lsp(key, out_label, link=EAST, via="default", **xc_values):
    """The cross-connect `key` with both its segments."""
    return new_in(key[1:3]) + new_out(key[3], out_label, link, via) + new_xc(key, **xc_values)


def destroy_lsp(key):
    return (in_segment(key[1:3], RowStatus="destroy") + out_segment(key[3], RowStatus="destroy")
            + xc(key, RowStatus="destroy"))


def keys(snmp):
    """Those of the in-segments, out-segments, cross-connects and stack entries."""
    return [list(snmp.walk(f"draft:mpls{table}RowStatus")) for table in ("InSegment", "OutSegment", "XC", "LabelStack")]


def rows(snmp):
    return [snmp.walk(f"draft:mpls{table}Table") for table in ("InSegment", "OutSegment", "XC", "LabelStack", "TSpec")]
