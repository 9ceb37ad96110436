"""FRR's daemons in a namespace, run from the package that the scripts unpack."""
import os
import signal
import socket
from pathlib import Path

from .mib import index
from .rows import foreign
from .wait import until

PACKAGE = Path(os.environ.get("MPLS_FRR", "/"))
# FRR insists on its own user, groups and folders. They exist only in its mount namespace.
ACCOUNTS = {"passwd": "frr:x:0:0::/:/bin/false\n", "group": "frr:x:0:\nfrrvty:x:0:frr\n"}
LAUNCH = """
set -e
cd "$1"
mount --bind passwd /etc/passwd
mount --bind group /etc/group
mount -t tmpfs tmpfs /var/tmp
export LD_LIBRARY_PATH=$(echo "$2"/usr/lib/*/frr)
exec "$2/usr/lib/frr/$3" -f "$1/$3.conf" -i "$1/$3.pid" -z "$1/zserv" --vty_socket "$1" -P 0 $4
"""


class Frr:
    def __init__(self, namespace, folder):
        """Starts zebra. `folder` is what a frr-vty line names."""
        self.namespace, self.folder, self.processes = namespace, folder, {}
        folder.mkdir()
        for name, added in ACCOUNTS.items():
            lines = Path("/etc", name).read_text().splitlines(keepends=True)
            (folder / name).write_text("".join(line for line in lines if not line.startswith("frr")) + added)
        self.start("zebra", "")
        until((folder / "zserv").exists, "zebra listens")

    def configure(self, program, config):
        (self.folder / f"{program}.conf").write_text(config)

    def start(self, program, config=None):
        if config is not None:
            self.configure(program, config)
        options = f"--ctl_socket {self.folder}" if program == "ldpd" else ""
        # In a PID namespace of its own, so that ldpd's helpers end with it.
        self.processes[program] = self.namespace.start(
            "unshare", "--mount", "--pid", "--kill-child",
            "sh", "-c", LAUNCH, "-", self.folder, PACKAGE, program, options, start_new_session=True)

    def send_signal(self, program, number):
        os.killpg(self.processes[program].pid, number)

    def kill(self, program):
        self.send_signal(program, signal.SIGKILL)
        self.processes.pop(program).wait()

    def vty(self, program, *commands):
        """What the last of the commands prints."""
        with socket.socket(socket.AF_UNIX) as vty:
            vty.settimeout(60)
            vty.connect(str(self.folder / f"{program}.vty"))
            for command in commands:
                vty.sendall(command.encode() + b"\0")
                answer = b""
                while answer[-4:-1] != b"\0\0\0":
                    more = vty.recv(65536)
                    assert more, f"{program} hung up"
                    answer += more
                assert answer[-1] == 0, answer
        return answer[:-4].decode()

    def ldp_prefixes(self):
        """By local label. They come from the table for people, since the daemon reads the JSON."""
        rows = map(str.split, self.vty("ldpd", "show mpls ldp binding").splitlines()[1:])
        return {int(row[3]): row[1] for row in rows if row and row[3].isdigit()}


def column_of_label(snmp, column, label):
    """A column of the first cross-connect of another program's route, or None if it is absent."""
    key = index(foreign(label), foreign(label))
    return next((value for instance, value in snmp.walk(column).items() if instance[:len(key)] == key), None)


def fec_of(snmp, label):
    """The prefix that the daemon gives to another program's label, or None."""
    kind, address, length = (column_of_label(snmp, "mplsAgentdXCFec" + part, label)
                             for part in ("Type", "Prefix", "Length"))
    if None in (kind, address, length):
        return None
    return f"{socket.inet_ntop({'ipv4': socket.AF_INET, 'ipv6': socket.AF_INET6}[kind], address)}/{length}"
