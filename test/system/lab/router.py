"""A namespace with a real snmpd and mpls-agentd in it."""
import logging
import os
import signal
import subprocess
import time
from pathlib import Path

from . import mib
from .manager import GET, NOTHING, Manager, Refused
from .namespace import Namespace
from .rows import EAST, NEIGHBOUR, NORTH, WEST, foreign, xc_index
from .wait import until, until_equal

DAEMON = os.environ.get("MPLS_AGENTD", str(mib.TOP / "build" / "mpls-agentd"))
# Net-SNMP loses 110 bytes when a connection is reset, in a function that has no symbol to name.
os.environ["LSAN_OPTIONS"] = f"suppressions={Path(__file__).with_name('leaks.supp')}:print_suppressions=0"
SYS_UP_TIME = ".1.3.6.1.2.1.1.3"
ACCESS = "rwcommunity lab 127.0.0.1\ntrap2sink 127.0.0.1:162 lab\n"
BASIC_MODULES = "system_mib,vacm_conf"
ADDRESS = "udp:127.0.0.1:161"
LINKS = {"west": WEST, "east": EAST, "north": NORTH}


def mac(link, side):
    """`side` is 1 for the router's end, 2 for the neighbour's."""
    return f"02:00:00:00:{link:02x}:{side:02x}"


class Router(Namespace):
    def __init__(self, folder, standalone=False, fresh=True):
        """A `standalone` daemon is its own agent, and has no snmpd."""
        super().__init__(fresh)
        self.standalone = standalone
        self.agent_lines = ACCESS if standalone else ""
        self.folder = Path(folder)
        self.folder.mkdir(exist_ok=True)
        self.agentx = self.master_address = self.folder / "agentx"
        self.addresses = ADDRESS
        self.config = self.folder / "mpls-agentd.conf"
        self.state = self.folder / "state"
        self.log_file = self.folder / "daemon.log"
        self.configure("")
        self.log_file.write_text("")
        self.environment = {
            **os.environ, "MIBS": "", "MIBDIRS": str(mib.MIBS), "SNMPCONFPATH": str(self.folder),
            "SNMP_PERSISTENT_DIR": str(self.folder / "net-snmp")}
        self.daemon = self.snmpd = None
        self.ip("link set lo up")
        self.snmp = Manager(self.socket())

    def close(self):
        """Fails unless the daemon ends well, which is also how a sanitizer's findings show."""
        try:
            if self.daemon:
                self.stop_daemon()
        finally:
            logging.warning(self.log()[-4000:])  # pytest shows this only after a failure
            super().close()

    def wire(self, outside, names=tuple(LINKS), shift=0):
        """Joins the router to `outside` by links of the same name at both ends. `shift` moves their indexes."""
        near, far = [], []
        for name in names:
            link = LINKS[name]
            near += [
                f"link add {name} index {link + shift} address {mac(link, 1)} up type veth"
                f" peer name {name} address {mac(link, 2)} netns {outside.path}",
                f"address add 192.0.2.{(link - WEST) * 4 + 1}/30 dev {name}"]
            if link in NEIGHBOUR:
                near.append(f"neighbour add {NEIGHBOUR[link]} lladdr {mac(link, 2)} dev {name}")
            far.append(f"link set {name} up")
        self.ip(*near)
        outside.ip(*far)

    def start_snmpd(self, extra="", modules=BASIC_MODULES):
        if self.standalone:
            return
        (self.folder / "master.conf").write_text(f"master agentx\nagentXSocket {self.agentx}\n{ACCESS}{extra}\n")
        self.agentx.unlink(missing_ok=True)
        self.snmpd = self.start(
            "snmpd", "-f", "-C", "-c", self.folder / "master.conf", "-Lf", self.folder / "snmpd.log",
            "-I", modules, ADDRESS, env=self.environment)
        until(lambda: self.agentx.exists() and self.listens_on(161), "snmpd listens")

    def listens_on(self, port):
        with self.entered():
            return f":{port:04X} " in Path("/proc/thread-self/net/udp").read_text()

    def kill_snmpd(self):
        self.snmpd.kill()
        self.snmpd.wait()

    def restart_agent(self, modules=BASIC_MODULES):
        """Restarts snmpd, or the daemon that stands in its place, as far as either runs."""
        if not self.standalone:
            self.kill_snmpd()
            self.start_snmpd(modules=modules)
        elif self.daemon:
            self.restart_daemon()

    def configure(self, text):
        self.config.write_text(f"{text}\n{self.agent_lines}")

    def command(self, *options):
        way = ("--listen", self.addresses) if self.standalone else ("-x", self.master_address)
        return (DAEMON, "-c", self.config, *way, "--state-dir", self.state, *options)

    def launch_daemon(self, config=None, wrapper=(), **options):
        if config is not None:
            self.configure(config)
        with self.log_file.open("a") as log:
            self.daemon = self.start(*wrapper, *self.command("-f"), stderr=log, **options)

    def start_daemon(self, config=None, wrapper=(), **options):
        before = self.log().count("serving ")
        self.launch_daemon(config, wrapper, **options)
        until(lambda: self.log().count("serving ") > before or self.daemon.poll() is not None,
              "the daemon serves")
        assert self.daemon.poll() is None, self.log()

    def stop_daemon(self):
        daemon, self.daemon = self.daemon, None
        daemon.send_signal(signal.SIGCONT)
        daemon.terminate()
        assert daemon.wait(60) == 0, self.log()

    def kill_daemon(self):
        daemon, self.daemon = self.daemon, None
        daemon.kill()
        assert daemon.wait() == -signal.SIGKILL, self.log()

    def restart_daemon(self, config=None, wrapper=()):
        self.stop_daemon()
        self.start_daemon(config, wrapper)

    def reboot(self):
        """Restarts the daemon as after a reboot, which only the non-volatile rows outlast."""
        self.kill_daemon()
        boot_id = self.folder / "boot_id"
        boot_id.write_text("0123-4567\n")
        self.start_daemon(wrapper=after_mounting("--bind", boot_id, "/proc/sys/kernel/random/boot_id"))

    def reload(self, config):
        """Returns the line in which the daemon says how that went."""
        def outcomes():
            return [line for line in self.log().splitlines() if "configuration" in line]
        before = len(outcomes())
        self.configure(config)
        self.daemon.send_signal(signal.SIGHUP)
        return until(lambda: outcomes()[before:], "the daemon has reloaded")[0]

    def run_daemon(self, *options, wrapper=()):
        """Runs a daemon that is expected to end by itself."""
        return self.run(*wrapper, *self.command(*options), check=False, stdin=subprocess.DEVNULL)

    def log(self):
        return self.log_file.read_text(errors="replace")

    def wait_for_log(self, text):
        until(lambda: text in self.log(), f"the log says {text!r}")

    def wait_until_served(self):
        def served():
            try:
                return self.snmp.get("mplsMaxLabelStackDepth") == 30
            except Refused:
                return False
        until(served, "the tables are served")

    def wait_until_idle(self):
        """Waits until the daemon has dealt with all that was sent to it."""
        def activity():
            try:
                tasks = sorted(Path(f"/proc/{self.daemon.pid}/task").glob("*/status"))
                return [line for task in tasks for line in task.read_text().splitlines()
                        if line.startswith(("State", "voluntary"))]
            except (FileNotFoundError, ProcessLookupError):  # a thread has just ended
                return ["running"]

        def idle():
            before = activity()
            time.sleep(0.05)
            return activity() == before and "running" not in "".join(before)
        until(idle, "the daemon is idle")

    def shape_input(self, link, priority=10):
        """With so long a round trip, cake drops no packet for waiting, however slow the guest is."""
        self.ip("link add shaper up type ifb")
        self.tc("qdisc add dev shaper root cake bandwidth 1gbit interplanetary", f"qdisc replace dev {link} clsact",
                f"filter add dev {link} ingress prio {priority} u32 match u32 0 0 "
                "action mirred egress redirect dev shaper")

    def wait_until_noticed(self):
        """The same, also for what the daemon has to poll for: it has woken since, and gone to sleep again."""
        def naps():
            status = Path(f"/proc/{self.daemon.pid}/status").read_text()
            return int(status.split("\nvoluntary_ctxt_switches:")[1].split()[0])
        self.wait_until_idle()
        before = naps()
        until(lambda: naps() > before, "the daemon has polled")
        self.wait_until_idle()

    def link_reason(self, link):
        return self.snmp.get("mplsAgentdLinkReason", (link,)).decode()

    def is_silent(self, send):
        """Whether what `send` sends through a manager gets no answer. The daemon has read it once it is idle."""
        stranger = Manager(self.socket())
        send(stranger)
        self.wait_until_idle()
        stranger.udp.setblocking(False)
        try:
            return not stranger.udp.recv(1000)
        except BlockingIOError:
            return True

    def ignores(self, community):
        def send(manager):
            manager.community = community
            manager.send(GET, [(mib.oid_of("mplsMaxLabelStackDepth") + (0,), NOTHING)])
        return self.is_silent(send)

    def walk_modules(self, modules):
        for root in mib.roots(modules):
            yield from self.snmp.walk_typed(root)

    def check_against_modules(self):
        """Holds each instance served against its object in mibs/, and returns the objects' names."""
        return self.check_against(mib.nodes(), self.walk_modules(mib.SERVED))

    def check_against_draft(self):
        return self.check_against(mib.draft_nodes(), self.snmp.walk_typed("draft:mplsLsrMIB"))

    @staticmethod
    def check_against(nodes, instances):
        objects = {node.oid: node for node in nodes.values() if node.readable}
        served = set()
        for oid, (tag, value) in instances:
            node, = (objects[oid[:length]] for length in range(len(oid)) if oid[:length] in objects)
            assert node.syntax.allows(tag, value) and node.is_index(oid[len(node.oid):]), node.name
            served.add(node.name)
        return served

    def status(self, key):
        return self.snmp.get("mplsXCOperStatus", xc_index(key))

    def reason(self, key):
        return self.snmp.get("mplsAgentdXCReason", xc_index(key)).decode()

    def wait_for_status(self, key, status):
        until_equal(lambda: self.status(key), status)

    def wait_for_reason(self, key, reason):
        until_equal(lambda: self.reason(key), reason)

    def tunnel_status(self, key):
        """With the reason, if there is one."""
        reason = self.snmp.get("mplsAgentdTunnelReason", key).decode()
        return self.snmp.get("mplsTunnelOperStatus", key) + (reason and ": " + reason)

    def wait_for_tunnel(self, key, status):
        until_equal(lambda: self.snmp.get("mplsTunnelOperStatus", key), status)

    def tunnel_link(self, key):
        """The tunnel's interface, as iproute2 shows it."""
        return self.links().get(self.snmp.get("mplsTunnelIfIndex", key))

    def out_segment_of(self, label):
        """The first out-segment of another program's route."""
        start = mib.oid_of("mplsXCOperStatus") + mib.index(foreign(label), foreign(label))
        oid, _ = self.snmp.next(start)
        assert oid[:len(start)] == start
        return bytes(oid[len(start) + 1:])

    def tables(self):
        """All of the standard modules, but for the times that run on by themselves."""
        running = [node.oid for name, node in mib.nodes().items() if name.endswith(("UpTime", "LastPathChange"))]
        return {oid: value for oid, value in self.walk_modules(mib.STANDARD)
                if value.tag != mib.TICKS or not any(oid[:len(column)] == column for column in running)}

    def refuse(self, *groups):
        """Sends a SET that must fail and change nothing. Returns the error and the guilty object."""
        bindings = sum(groups, [])
        before = self.tables()
        try:
            self.snmp.set(bindings)
        except Refused as refusal:
            assert self.tables() == before
            return refusal.status, bindings[refusal.binding - 1][0]
        raise AssertionError("the SET was accepted")

    def last_refusal(self):
        return self.snmp.get("mplsAgentdLastRefusal").decode()


WITH_IF_MIB = BASIC_MODULES + ",ifTable,ifXTable"
IF_ENTRY, IF_X_ENTRY = ".1.3.6.1.2.1.2.2.1", ".1.3.6.1.2.1.31.1.1.1"


def without(*capabilities):
    """A wrapper that runs a command as root, but without these capabilities."""
    return ("setpriv", "--bounding-set", ",".join("-" + name for name in capabilities))


def after_mounting(*arguments):
    """A wrapper that runs a command with one more mount, which only it sees."""
    return ("unshare", "--mount", "sh", "-c", f'mount {" ".join(map(str, arguments))} && exec "$@"', "-")
