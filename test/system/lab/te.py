"""Bindings for the rows of tunnels, trees and GMPLS labels, in the manner of rows.py."""
import ipaddress

from .mib import oid_of
from .rows import EAST, columns, new_in, new_out, new_stack, new_xc, xc_index

HERE, THERE = (int(ipaddress.ip_address(text)) for text in ("192.0.2.1", "203.0.113.9"))
GO = {"RowStatus": "createAndGo"}


def key(number, instance=0):
    return (number, instance, HERE, THERE)


def packed(address):
    return ipaddress.ip_address(address).packed


def tunnel(instance, **values):
    return columns("mplsTunnel", instance, **values)


def new_tunnel(instance, xc=None, resource=None, **values):
    pointers = {"XCPointer": xc and to_xc(xc), "ResourcePointer": resource and to_resource(resource)}
    return tunnel(instance, **{**pointers, **GO, **values})


def to_xc(xc):
    return oid_of("mplsXCLspId") + xc_index(xc)


def to_resource(number):
    return oid_of("mplsTunnelResourceMaxRate") + (number,)


def to_label(*label):
    return oid_of("gmplsLabelType") + label


def origin(number, label, link=EAST, via="default", **out_values):
    """An LSP that starts here. Its cross-connect is (number, 0, number)."""
    return new_out(number, label, link, via, **out_values) + new_xc((number, 0, number))


def head(instance, number, label, link=EAST, **values):
    """A tunnel instance with an LSP of its own."""
    return origin(number, label, link) + new_tunnel(instance, (number, 0, number), **values)


def resource(number, **values):
    return columns("mplsTunnelResource", (number,), **values)


def new_resource(number, **values):
    return resource(number, **{**GO, **values})


def hop(instance, **values):
    return columns("mplsTunnelHop", instance, **values)


def new_path(hop_list, addresses, option=1, **values):
    return sum((hop((hop_list, option, position), AddrType=f"ipv{ipaddress.ip_address(address).version}",
                    IpAddr=packed(address), **GO, **values) for position, address in enumerate(addresses, 1)), [])


def label_row(instance, **values):
    return columns("gmplsLabel", instance, **values)


def new_packet_label(instance, label, **values):
    return label_row(instance, Type="gmplsMplsLabel", MplsLabel=label, **GO, **values)


def tree(instance, **values):
    return columns("mplsTeP2mpTunnel", instance, **values)


def new_tree(instance, integrity=None, **tunnel_values):
    return new_tunnel(instance, **tunnel_values) + tree(instance, P2mpIntegrity=integrity, **GO)


def lsp_id(instance):
    """That of the cross-connect which a tree owns."""
    return instance[0].to_bytes(2, "big") + instance[2].to_bytes(4, "big")


def branch(instance, xc, in_segment, out_segment, label=None, link=EAST, via="default"):
    """A row of a tree's cross-connect, with its out-segment unless that is 0."""
    row = new_xc((xc, in_segment, out_segment), LspId=lsp_id(instance))
    return row + new_out(out_segment, label, link, via) if out_segment else row


def address_index(address):
    octets = packed(address)
    return (1 if len(octets) == 4 else 2, len(octets), *octets)


def leaf(instance, address, sub_group=1):
    """The index of a destination, as at a head end."""
    return instance + (0, 0, 0) + address_index("192.0.2.1") + (sub_group,) + address_index(address)


def destination(instance, **values):
    return columns("mplsTeP2mpTunnelDest", instance, **values)


def new_destination(instance, **values):
    return destination(instance, **{**GO, **values})


def one_of_each():
    """A row in every table that a manager can write, and that is stored."""
    return (
        new_in(1, 100) + branch(key(2), 1, 1, 1, 200) + new_stack(1, [16]) + new_packet_label((0, 1, 0), 300)
        + new_resource(1) + columns("mplsTunnelCRLDPRes", (1,), **GO) + new_path(1, ["192.0.2.6"])
        + head(key(1), 2, 201, resource=1, HopTableIndex=1, PathInUse=1)
        + new_tree(key(2), Role="transit") + new_destination(leaf(key(2), "2001:db8::9"))
        + columns("mplsFTN", (1,), Mask=b"\x40", AddrType="ipv4", DestAddrMin=packed("198.18.0.0"),
                  DestAddrMax=packed("198.18.0.255"), ActionType="redirectLsp", ActionPointer=to_xc((2, 0, 2)), **GO)
        + columns("mplsFTNMap", (0, 0, 1), **GO))


def probe(number, **values):
    return columns("mplsAgentdProbe", (number,), **values)


def check(instance, milliseconds):
    return [("mplsAgentdTunnelCheckInterval", instance, milliseconds)]
