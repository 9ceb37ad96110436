"""A real snmptrapd beside a router."""
import re

from . import mib
from .wait import until

KINDS = ("mplsXCUp", "mplsXCDown")


class TrapReceiver:
    def __init__(self, router):
        self.file = router.folder / "traps.log"
        config = router.folder / "receiver.conf"
        config.write_text("authCommunity log lab\n")
        router.start("snmptrapd", "-f", "-X", "-n", "-C", "-c", config, "-Onq", "-F", "%v\n",
                     "-Lf", self.file, "udp:127.0.0.1:162", env=router.environment)
        until(lambda: router.listens_on(162), "snmptrapd listens")

    def received(self):
        """Each cross-connect notification as (name, first row's index, last row's index)."""
        column = mib.oid_of("mplsXCOperStatus")
        kinds = {mib.oid_of(name): (name, str(status)) for status, name in enumerate(KINDS, 1)}
        traps = []
        for line in self.file.read_text().split("\n")[:-1]:
            bindings = re.findall(r"(\.[\d.]+) (\S+)", line)
            if len(bindings) < 4 or mib.numbers(bindings[1][1]) not in kinds:
                continue
            name, status = kinds[mib.numbers(bindings[1][1])]
            ends = [(mib.numbers(oid), value) for oid, value in bindings[2:4]]
            assert all(oid[:len(column)] == column and value == status for oid, value in ends)
            traps.append((name, *(oid[len(column):] for oid, _ in ends)))
        return traps
