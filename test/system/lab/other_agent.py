"""A second AgentX subagent, which a test steps through the phases of a SET."""
import socket
import struct

from .manager import Typed
from .mib import INTEGER, numbers

ROOT = ".1.3.6.1.2.1.10.165"  # before the daemon's subtrees, so that no walk runs on into it
BINDING = [(ROOT, (1, 0), Typed(INTEGER, 1))]
OPEN, REGISTER, TEST_SET, COMMIT_SET, UNDO_SET, CLEANUP_SET, RESPONSE = 1, 3, 8, 9, 10, 11, 18
INCONSISTENT_VALUE, COMMIT_FAILED = 12, 14
HEADER = struct.Struct("!BBBxIIII")
NETWORK_BYTE_ORDER = 0x10


class OtherAgent:
    def __init__(self, router, root=ROOT):
        self.stream = router.socket(socket.AF_UNIX, socket.SOCK_STREAM)
        self.stream.settimeout(60)
        self.stream.connect(str(router.agentx))
        self.ids = (0, 0, 1)  # session, transaction and packet of the last PDU received
        self.send(OPEN, bytes(12))
        self.expect(RESPONSE)
        arcs = numbers(root)
        self.send(REGISTER, struct.pack(f"!xB2xB3x{len(arcs)}I", 127, len(arcs), *arcs))
        assert self.expect(RESPONSE)[4:6] == bytes(2)

    def send(self, kind, payload):
        self.stream.sendall(HEADER.pack(1, kind, NETWORK_BYTE_ORDER, *self.ids, len(payload)) + payload)

    def expect(self, wanted):
        """Waits for a PDU of one kind, passing over repeats of the one before."""
        while True:
            _, kind, _, *ids, size = HEADER.unpack(self.stream.recv(HEADER.size, socket.MSG_WAITALL))
            payload = self.stream.recv(size, socket.MSG_WAITALL) if size else b""
            if kind == wanted or tuple(ids) != self.ids:
                assert kind == wanted
                self.ids = tuple(ids)
                return payload

    def respond(self, error=0):
        self.send(RESPONSE, struct.pack("!IHH", 0, error, 1 if error else 0))

    def answer(self, phase, error=0):
        self.expect(phase)
        self.respond(error)
