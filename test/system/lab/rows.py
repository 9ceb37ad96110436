"""Bindings for rows. Keyword arguments are columns, named without their table's prefix."""
import ipaddress

from .mib import index

WEST, EAST, NORTH = 12, 13, 14  # the links of the router that most tests use
NEIGHBOUR = {EAST: "192.0.2.6", NORTH: "192.0.2.10"}
LAYER = 10 ** 9  # added to the index of a link, gives that of its MPLS layer


def columns(prefix, instance, **values):
    return [(prefix + name, instance, value) for name, value in values.items() if value is not None]


def in_segment(number, **values):
    return columns("mplsInSegment", index(number), **values)


def out_segment(number, **values):
    return columns("mplsOutSegment", index(number), **values)


def xc(key, **values):
    """`key` is (cross-connect, in-segment, out-segment), or one number for all three."""
    return columns("mplsXC", xc_index(key), **values)


def xc_index(key):
    return index(*key) if isinstance(key, tuple) else index(key, key, key)


def stack_entry(stack, position, **values):
    return columns("mplsLabelStack", index(stack) + (position,), **values)


def fan_out(key, value):
    return [("mplsAgentdXCFanOut", xc_index(key), value)]


def new_in(number, label, **values):
    return in_segment(number, **{"Label": label, "RowStatus": "createAndGo", **values})


def new_out(number, label, link=EAST, via="default", **values):
    """A `label` of None pops; a `via` of None gives no next hop."""
    wanted = {"Interface": link}
    wanted.update({"PushTopLabel": "false"} if label is None else {"TopLabel": label})
    if via is not None:
        address = ipaddress.ip_address(NEIGHBOUR[link] if via == "default" else via)
        wanted.update(NextHopAddrType=f"ipv{address.version}", NextHopAddr=address.packed)
    return out_segment(number, **{**wanted, "RowStatus": "createAndGo", **values})


def gmpls(kind, number, **values):
    return columns(f"gmpls{kind}Segment", index(number), **values)


def new_xc(key, **values):
    return xc(key, **{"RowStatus": "createAndGo", **values})


def new_stack(stack, labels):
    return sum((stack_entry(stack, position, Label=label, RowStatus="createAndGo")
                for position, label in enumerate(labels, 1)), [])


def lsp(number, in_label, out_label, link=EAST, via="default", **xc_values):
    """A transit LSP whose three rows all have the index `number`."""
    return new_in(number, in_label) + new_out(number, out_label, link, via) + new_xc(number, **xc_values)


def tail(number, in_label):
    """An LSP that ends here."""
    return new_in(number, in_label) + new_xc((number, number, 0))


def destroy_lsp(number):
    return (in_segment(number, RowStatus="destroy") + out_segment(number, RowStatus="destroy")
            + xc(number, RowStatus="destroy"))


def foreign(label):
    """The index of the in-segment and cross-connect of another program's route."""
    return b"\xff" + label.to_bytes(4, "big")
