"""An AgentX master that a test drives PDU by PDU, for what snmpd never sends or cannot be made to."""
import socket
import struct
from collections import namedtuple

from . import mib
from .other_agent import HEADER, NETWORK_BYTE_ORDER, OPEN, REGISTER, RESPONSE

Pdu = namedtuple("Pdu", "kind order ids payload")
Response = namedtuple("Response", "error index bindings")
SESSION = 7


def pack_oid(oid, include=False):
    return struct.pack(f"!Bx?x{len(oid)}I", len(oid), include, *oid)


def search_range(start, end=(), include=False):
    return pack_oid(start, include) + pack_oid(end)


def integer_binding(oid, number):
    return struct.pack("!H2x", mib.INTEGER) + pack_oid(oid) + struct.pack("!i", number)


def take_oid(data, order="!"):
    count, prefix = data[:2]
    arcs = struct.unpack_from(f"{order}{count}I", data, 4)
    return ((1, 3, 6, 1, prefix) if prefix else ()) + arcs, data[4 + 4 * count:]


def numbers_in(data):
    """(OID, value) for bindings of 32-bit numbers; an exception has its tag for a value."""
    while data:
        tag, = struct.unpack_from("!H", data)
        oid, data = take_oid(data[4:])
        yield oid, tag if tag >= 0x80 else struct.unpack_from("!I", data)[0]
        data = data[0 if tag >= 0x80 else 4:]


class Master:
    """Takes snmpd's place, starts the daemon, and lets it open its session."""

    def __init__(self, router, config=None):
        router.kill_snmpd()
        router.agentx.unlink()
        self.cleanup = router.cleanup
        self.listening = router.socket(socket.AF_UNIX, socket.SOCK_STREAM)
        self.listening.settimeout(60)
        self.listening.bind(str(router.agentx))
        self.listening.listen()
        self.packets = 0
        router.launch_daemon(config)
        self.open_session()

    def accept(self):
        """Returns the Open of the daemon's next connection."""
        self.stream = self.cleanup.enter_context(self.listening.accept()[0])
        self.stream.settimeout(60)
        return self.read(OPEN)

    def open_session(self):
        self.grant(self.accept())
        self.unanswered = [self.read(REGISTER)]

    def read(self, wanted=None):
        header = self.stream.recv(HEADER.size, socket.MSG_WAITALL)
        order = "!" if header[2] & NETWORK_BYTE_ORDER else "<"
        *ids, size = struct.unpack(f"{order}4x4I", header)
        assert wanted in (None, header[1])
        return Pdu(header[1], order, ids, self.stream.recv(size, socket.MSG_WAITALL) if size else b"")

    def write(self, kind, transaction, packet, payload):
        header = HEADER.pack(1, kind, NETWORK_BYTE_ORDER, SESSION, transaction, packet, len(payload))
        self.stream.sendall(header + payload)

    def grant(self, pdu, error=0):
        self.write(RESPONSE, *pdu.ids[1:], struct.pack("!4xH2x", error))

    def registration(self):
        """The next one, with its subtree."""
        pdu = self.unanswered.pop(0) if self.unanswered else self.read(REGISTER)
        return pdu, take_oid(pdu.payload[4:], pdu.order)[0]

    def tell(self, kind, payload=b"", transaction=1):
        self.packets += 1
        self.write(kind, transaction, self.packets, payload)

    def ask(self, kind, payload=b"", transaction=1):
        """Registrations that come meanwhile are left waiting."""
        self.tell(kind, payload, transaction)
        while (pdu := self.read()).kind != RESPONSE:
            self.unanswered.append(pdu)
        assert (pdu.order, pdu.ids) == ("!", [SESSION, transaction, self.packets])
        return Response(*struct.unpack_from("!4xHH", pdu.payload), list(numbers_in(pdu.payload[8:])))
