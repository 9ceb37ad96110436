"""Running mplsctl, and an agent of another make for it to talk to."""
import bisect
import json
import select
import socket
import threading
from pathlib import Path

from . import mib
from .manager import GET, GET_BULK, NOTHING, SEQUENCE, SET, Typed, decode, encode, typed
from .router import DAEMON

MPLSCTL = Path(DAEMON).with_name("mplsctl")
RESPONSE, NO_SUCH_OBJECT, END_OF_MIB_VIEW, NOT_WRITABLE = 0xA2, Typed(0x80, b""), Typed(0x82, b""), 17
PATIENT = ("-c", "lab", "-t", "60", "-r", "0", "--agent", "127.0.0.1")


class Ctl:
    def __init__(self, router, flags=PATIENT):
        self.router, self.flags = router, flags
        # Net-SNMP's client library keeps what it has set up until the process ends.
        self.environment = {**router.environment, "MIBDIRS": "/nowhere", "ASAN_OPTIONS": "detect_leaks=0:exitcode=99"}

    def run(self, command, *more):
        return self.router.run(MPLSCTL, *self.flags, *command.split(), *more, check=False, env=self.environment)

    def __call__(self, command, *more, status=0):
        """What it prints, or for a failure with no other output, its complaint."""
        done = self.run(command, *more)
        assert done.returncode == status and bool(done.stderr) == bool(status), done.stderr
        return done.stdout or done.stderr

    def warnings(self, command):
        """Those of a command that succeeds."""
        done = self.run(command)
        assert done.returncode == 0, done.stderr
        return [line.removeprefix("mplsctl: warning: ") for line in done.stderr.splitlines()]

    def json(self, command, *more, status=0):
        return json.loads(self(command, "--json", *more, status=status))


class FixedAgent:
    """Serves bindings (name, index, value) by SNMPv2c, and refuses every SET.

    `on_get` is called with the OIDs of each GET, once its answer is ready.
    """

    def __init__(self, router, address, bindings):
        self.socket = router.socket(socket.AF_INET6 if ":" in address else socket.AF_INET)
        self.socket.bind((address, 161))
        self.on_get = lambda oids: None
        self.serve(bindings)
        self.stopping = False
        thread = threading.Thread(target=self.run)
        thread.start()
        router.cleanup.callback(thread.join)
        router.cleanup.callback(setattr, self, "stopping", True)

    def serve(self, bindings):
        self.values = {mib.oid_of(name) + index: typed(name, value) for name, index, value in bindings}
        self.names = sorted(self.values)

    def after(self, oid):
        place = bisect.bisect(self.names, oid)
        if place == len(self.names):
            return oid, END_OF_MIB_VIEW
        return self.names[place], self.values[self.names[place]]

    def answer(self, kind, oids, repetitions):
        if kind in (GET, SET):
            return [(oid, self.values.get(oid, NO_SUCH_OBJECT) if kind == GET else NOTHING) for oid in oids]
        found = []
        for _ in range(min(repetitions, 3) if kind == GET_BULK else 1):
            found += map(self.after, oids)
            oids = [oid for oid, _ in found[-len(oids):]]
        return found

    def run(self):
        while not self.stopping:
            if not select.select([self.socket], [], [], 0.05)[0]:
                continue
            message, sender = self.socket.recvfrom(65535)
            version, community, pdu = decode(message)[0].value
            request, _, repetitions, bindings = (part.value for part in pdu.value)
            oids = [binding.value[0].value for binding in bindings]
            body = b"".join(encode(SEQUENCE, encode(mib.OID, oid) + encode(*value))
                            for oid, value in self.answer(pdu.tag, oids, repetitions))
            head = (request, NOT_WRITABLE, 1) if pdu.tag == SET else (request, 0, 0)
            response = b"".join(encode(mib.INTEGER, number) for number in head) + encode(SEQUENCE, body)
            if pdu.tag == GET:
                self.on_get(oids)
            parts = encode(*version) + encode(*community) + encode(RESPONSE, response)
            self.socket.sendto(encode(SEQUENCE, parts), sender)
