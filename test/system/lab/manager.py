"""A small SNMPv2c manager. Unlike snmpset it starts no process, and sends whatever it is given."""
import itertools
import socket
from collections import namedtuple

from . import mib

ERRORS = (
    "noError tooBig noSuchName badValue readOnly genErr noAccess wrongType wrongLength "
    "wrongEncoding wrongValue noCreation inconsistentValue resourceUnavailable commitFailed "
    "undoFailed authorizationError notWritable inconsistentName").split()
EXCEPTIONS = {0x80: "noSuchObject", 0x81: "noSuchInstance", 0x82: "endOfMibView"}
SEQUENCE, GET, GET_NEXT, SET, GET_BULK = 0x30, 0xA0, 0xA1, 0xA3, 0xA5

Typed = namedtuple("Typed", "tag value")
NOTHING = Typed(mib.NULL, b"")


class Refused(Exception):
    def __init__(self, status, binding):
        super().__init__(f"{status} at binding {binding}")
        self.status, self.binding = status, binding


def encode(tag, value):
    if isinstance(value, int):
        value = value.to_bytes(value.bit_length() // 8 + 1, "big", signed=True)
    elif tag == mib.OID:
        value = b"".join(map(base128, (value[0] * 40 + value[1], *value[2:])))
    width = 2 if len(value) < 65536 else 4
    size = bytes([len(value)]) if len(value) < 128 else bytes([128 + width]) + len(value).to_bytes(width, "big")
    return bytes([tag]) + size + value


def base128(arc):
    groups = [arc & 127]
    while arc := arc >> 7:
        groups.append(arc & 127 | 128)
    return bytes(reversed(groups))


def decode_oid(body):
    arcs, arc = [], 0
    for octet in body:
        arc = arc << 7 | octet & 127
        if octet < 128:
            arcs.append(arc)
            arc = 0
    return (*divmod(arcs[0], 40), *arcs[1:])


def decode(data):
    """All the values in `data`."""
    values, at = [], 0
    while at < len(data):
        tag, size, at = data[at], data[at + 1], at + 2
        if size > 127:
            size, at = int.from_bytes(data[at:at + size - 128], "big"), at + size - 128
        body, at = data[at:at + size], at + size
        if tag & 0x20:
            body = decode(body)
        elif tag == mib.OID:
            body = decode_oid(body)
        elif tag in EXCEPTIONS:
            body = EXCEPTIONS[tag]
        elif tag not in (mib.OCTETS, mib.NULL, mib.ADDRESS):
            body = int.from_bytes(body, "big", signed=tag == mib.INTEGER)
        values.append(Typed(tag, body))
    return values


def typed(name, value):
    """Gives a value the type that the MIB says. A string is the name of an enumeration's value."""
    if isinstance(value, Typed):
        return value
    syntax = mib.nodes_beside(name)[name].syntax
    return Typed(syntax.tag, syntax.enums[value] if isinstance(value, str) else value)


def plain(name, value):
    node = mib.nodes_beside(name).get(name)
    enums = node.syntax.enums if node and node.readable and not node.syntax.is_bits else {}
    return next((word for word, number in enums.items() if number == value.value), value.value)


class Manager:
    def __init__(self, udp, port=161):
        """`udp` may also be a stream that is connected."""
        self.udp, self.port = udp, port
        self.community = b"lab"
        self.ids = itertools.count(1)
        self.udp.settimeout(60)

    def send(self, kind, bindings, repetitions=0, non_repeaters=0):
        self.id = next(self.ids)
        encoded = b"".join(
            encode(SEQUENCE, encode(mib.OID, name) + encode(*value)) for name, value in bindings)
        head = b"".join(encode(mib.INTEGER, number) for number in (self.id, non_repeaters, repetitions))
        pdu = encode(kind, head + encode(SEQUENCE, encoded))
        message = encode(SEQUENCE, encode(mib.INTEGER, 1) + encode(mib.OCTETS, self.community) + pdu)
        if self.udp.type == socket.SOCK_STREAM:
            self.udp.sendall(message)
        else:
            self.udp.sendto(message, ("127.0.0.1", self.port))

    def read_message(self):
        message = self.udp.recv(65535)
        width = max(message[1] - 128, 0)
        while width and len(message) < 2 + width + int.from_bytes(message[2:2 + width], "big"):
            more = self.udp.recv(65535)
            assert more, "the agent hung up"
            message += more
        return message

    def receive(self):
        """The bindings of the answer to the last request."""
        while True:
            request, status, binding, bindings = (
                part.value for part in decode(self.read_message())[0].value[2].value)
            if request == self.id:
                break
        if status:
            raise Refused(ERRORS[status], binding)
        return [(pair.value[0].value, pair.value[1]) for pair in bindings]

    def ask(self, kind, oid, repetitions=0):
        self.send(kind, [(oid, NOTHING)], repetitions)
        return self.receive()

    def begin_set(self, bindings):
        """`bindings` are (name, index, value)."""
        self.send(SET, [(mib.oid_of(name) + index, typed(name, value)) for name, index, value in bindings])

    def set(self, *groups):
        self.begin_set(sum(groups, []))
        self.receive()

    def get(self, name, index=(0,)):
        return plain(name, self.ask(GET, mib.oid_of(name) + index)[0][1])

    def next(self, oid):
        return self.ask(GET_NEXT, oid)[0]

    def walk_typed(self, name):
        """Yields (OID, value), and fails if they are out of order."""
        root = last = mib.oid_of(name)
        while True:
            for oid, value in self.ask(GET_BULK, last, 25):
                if oid[:len(root)] != root or value.tag in EXCEPTIONS:
                    return
                assert oid > last
                last = oid
                yield oid, value

    def walk(self, name):
        """Values by what follows `name` in their OIDs."""
        start = len(mib.oid_of(name))
        return {oid[start:]: plain(name, value) for oid, value in self.walk_typed(name)}

    def row(self, prefix, index, columns):
        return tuple(self.get(prefix + column, index) for column in columns.split())
