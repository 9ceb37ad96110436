"""A Debian that has booted under systemd with the package installed."""
import contextlib
import json
import re
import threading
import time
from pathlib import Path

from lab.manual import sections
from lab.router import Router
from lab.wait import until

UNIT, PACKAGE = "mpls-agentd.service", "/root/mpls-agentd.deb"
CONFIG, STATE = Path("/etc/mpls-agentd.conf"), Path("/var/lib/mpls-agentd")
MANUAL = Path("/usr/share/doc/mpls-agentd")
SNMPD_LINES = Path("/etc/snmp/snmpd.conf.d/mpls-agentd.conf")
DROP_INS = Path(f"/etc/systemd/system/{UNIT}.d")
AGENTX = Path("/var/agentx")


def owner_and_mode(path):
    return f"{path.owner()}:{path.group()} {path.stat().st_mode & 0o777:o}"


def user(name):
    return ("-u", name, "-l", "authPriv", "-a", "SHA-256", "-A", "AUTH PHRASE", "-x", "AES", "-X", "PRIVACY PHRASE")


class System(Router):
    access = user("planner")

    def sh(self, command, **options):
        return self.run("sh", "-ec", command, cwd="/", **options)

    def paste(self, page, heading, lines=slice(None)):
        """Runs the first commands under a heading of the installed manual."""
        block = sections(page, MANUAL)[heading][0].replace("sudo ", "")
        return self.sh("\n".join(block.splitlines()[lines])).stdout

    def property(self, name):
        return self.run("systemctl", "show", "--value", "-p", name, UNIT).stdout.strip()

    def log(self):
        return self.sh(f"journalctl --sync; journalctl -q -o cat -u {UNIT}").stdout

    def ctl(self, command, access=None, check=True):
        return self.run("mplsctl", "-t", "30", "-r", "0", *(access or self.access), *command.split(), check=check)

    def lsps(self):
        """By label, once the daemon answers."""
        def answer():
            done = self.ctl("show lfib --json", check=False)
            return done.returncode == 0 and done.stdout
        return {lsp["label"]: lsp for lsp in json.loads(until(answer, "the daemon answers"))["lsps"] if lsp["label"]}

    def received(self, label):
        return self.lsps()[label]["counters"]["packets"]

    def counts(self):
        """The packets of the plain LSP, the replicated one, and the tunnel's two instances."""
        lsps = self.lsps()
        tunnels = json.loads(self.ctl("show tunnels --json").stdout)["tunnels"]
        assert len(tunnels) == 2
        return [item["counters"]["packets"] for item in (lsps[100], lsps[101], *tunnels)]

    def uncomment_users(self):
        SNMPD_LINES.write_text(re.sub(r"^#(?=\w)", "", SNMPD_LINES.read_text(), flags=re.M))

    def reload_snmpd(self):
        """Adds a community, by which to see that snmpd, no longer root, has read the daemon's file again."""
        snmpd = Path("/proc", self.sh("systemctl show --value -p MainPID snmpd").stdout.strip(), "status")
        assert re.search(r"Uid:\s+(\d+)", snmpd.read_text())[1] != "0"
        community = f"reloaded{time.monotonic_ns()}"
        SNMPD_LINES.write_text(SNMPD_LINES.read_text() + f"rocommunity {community} 127.0.0.1 -V mplsread\n")
        self.sh("systemctl reload snmpd")
        until(lambda: self.ctl("show lfib", ("-c", community), check=False).returncode == 0, "snmpd has reloaded")

    def capabilities(self):
        """The sets that each thread could use."""
        statuses = "".join(task.read_text() for task in Path(f"/proc/{self.property('MainPID')}/task").glob("*/status"))
        return {int(mask, 16) for mask in re.findall(r"Cap(?:Prm|Eff|Inh|Amb):\s+(\w+)", statuses)}


@contextlib.contextmanager
def without_loss(machine, west, east, north):
    """Keeps packets flowing through a plain LSP, a replicated one and a tunnel, and accounts for each."""
    before, done, rounds = machine.counts(), threading.Event(), []
    udp = machine.socket()

    def flow():
        while not done.is_set():
            west.send([100])
            west.send([101])
            udp.sendto(b"mpls-lab", ("203.0.113.1", 4000))
            rounds.append(None)
            time.sleep(0.02)
    sender = threading.Thread(target=flow)
    sender.start()
    try:
        until(lambda: rounds, "packets flow")
        yield
        machine.lsps()
        assert sender.is_alive()
    finally:
        done.set()
        sender.join()
    count = len(rounds)
    assert sorted(frame.labels for frame in east.drain()) == [[200]] * count + [[201]] * count + [[400]] * count
    assert [frame.labels for frame in north.drain()] == [[301]] * count
    assert machine.counts() == [packets + count for packets in before]
