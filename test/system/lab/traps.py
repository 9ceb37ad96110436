"""A real snmptrapd beside a router."""
import re

from . import mib
from .wait import until


class TrapReceiver:
    def __init__(self, router, extra=""):
        self.file = router.folder / "traps.log"
        config = router.folder / "receiver.conf"
        config.write_text(f"authCommunity log lab\n{extra}\n")
        router.start("snmptrapd", "-f", "-X", "-n", "-C", "-c", config, "-Onq", "-F", "%v\n",
                     "-Lf", self.file, "udp:127.0.0.1:162", env=router.environment)
        until(lambda: router.listens_on(162), "snmptrapd listens")

    def notifications(self, nodes=mib.nodes, count=2):
        """Each of ours as (name, [(object, index, number), ...]), with at most `count` objects."""
        names = {node.oid: name for name, node in nodes().items()}
        found = []
        for line in self.file.read_text().split("\n")[:-1]:
            pairs = [(mib.numbers(oid), value) for oid, value in re.findall(r"(\.[\d.]+) (\S+)", line)]
            if len(pairs) < 4 or mib.numbers(pairs[1][1]) not in names:
                continue
            bindings = []
            for oid, value in pairs[2:][:count]:
                length = max(length for length in range(len(oid)) if oid[:length] in names)
                bindings.append((names[oid[:length]], oid[length:], int(value)))
            found.append((names[mib.numbers(pairs[1][1])], bindings))
        return found

    def of_draft(self):
        return self.notifications(mib.draft_nodes, None)

    def received(self):
        """Each cross-connect notification as (name, first row's index, last row's index)."""
        traps = []
        for name, ends in self.notifications():
            if name.startswith("mplsXC"):
                status = {"mplsXCUp": 1, "mplsXCDown": 2}[name]
                assert [(column, value) for column, _, value in ends] == [("mplsXCOperStatus", status)] * 2
                traps.append((name, *(index for _, index, _ in ends)))
        return traps

    def about(self, prefix):
        """Each notification of a tunnel or a destination as (the rest of its name, index, admin, oper)."""
        traps = []
        for name, ((admin_column, index, admin), (oper_column, same, oper)) in self.notifications():
            if name.startswith(prefix):
                assert (admin_column, oper_column, same) == (prefix + "AdminStatus", prefix + "OperStatus", index)
                traps.append((name[len(prefix):], index, admin, oper))
        return traps
