"""The manual's commands that provision, run by bash as they are printed, do what it says."""
import re
from pathlib import Path

import pytest

from lab import mib
from lab.counters import sent
from lab.edge import Edge
from lab.manager import decode
from lab.manual import sections
from lab.packets import MARK, PORT, listener, udp
from lab.router import DAEMON, mac
from lab.rows import WEST
from lab.te import key, leaf
from lab.wait import PATIENCE, until

RECIPES = "docs/recipes.md"
PATHS = "docs/paths.md"  # test_mplsctl_across.py runs its blocks, which need five routers
PROVISIONS = re.compile(r"^(\$ |r2# )?(\S*/)?(snmpset |mplsctl .*\b(add|delete) )", re.MULTILINE)
PROMPT = re.compile(r"^(?:\$|r2#) ((?:.*\\\n)*.*)\n", re.MULTILINE)
INSTALLED_MIBS = "/usr/share/mpls-agentd/mibs"
END_JOBS = "trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT\n"


def provisioning_blocks(page):
    return [block for blocks in sections(page).values() for block in blocks if PROVISIONS.search(block)]


def is_for(tool, block):
    """A block that uses neither tool is for the users of both."""
    return {"snmpset": "mplsctl ", "mplsctl": "127.0.0.1 "}[tool] not in block


class Reader:
    """Someone at the router's shell, with the setup that the recipes assume."""

    def __init__(self, router, outside, west, east, north):
        self.router, self.snmp, self.outside = router, router.snmp, outside
        self.west, self.east, self.north = west, east, north
        self.blocks = []
        self.config, self.snmp_conf = sections(RECIPES)["The setup"]
        self.home = router.folder / "home"
        (self.home / ".snmp").mkdir(parents=True)
        Path(router.environment["SNMP_PERSISTENT_DIR"], "cert_indexes").mkdir(parents=True, exist_ok=True)
        (self.home / "mibs").symlink_to(mib.MIBS)
        (self.home / "build").symlink_to(Path(DAEMON).resolve().parent)
        self.be_patient(timeout=PATIENCE, retries=0)
        self.environment = {
            **{name: value for name, value in router.environment.items() if name not in ("MIBS", "MIBDIRS")},
            "SNMPCONFPATH": str(self.home / ".snmp"), "TMPDIR": str(self.home),
            "PATH": f"{self.home / 'build'}:{router.environment['PATH']}", "ASAN_OPTIONS": "detect_leaks=0"}
        router.ip(f"neighbour add 192.0.2.2 lladdr {mac(WEST, 2)} dev west")

    def be_patient(self, timeout, retries):
        (self.home / ".snmp" / "snmp.conf").write_text(
            self.snmp_conf.replace(INSTALLED_MIBS, str(mib.MIBS)) + f"timeout {timeout}\nretries {retries}\n")

    def start(self, more=""):
        self.router.start_daemon(f"{self.config}rwcommunity SECRET 127.0.0.1\n{more}")

    def bash(self, script, status=0):
        done = self.router.run("bash", "-ec", END_JOBS + script, check=False, env=self.environment, cwd=self.home)
        assert done.returncode == status, script + done.stderr
        return done

    def type(self, command, shown, status=0):
        done = self.bash(command, status)
        if shown or not command.startswith("snmpset"):  # the demo leaves out snmpset's echo
            printed = (done.stdout + done.stderr).replace("proto mpls-agentd", "proto 166")  # if the package is there
            assert [line.rstrip() for line in printed.splitlines()] == shown.splitlines(), command

    def transcript(self):
        """The next block, as pairs of a command and the output that is shown for it."""
        _, *parts = PROMPT.split(self.blocks.pop(0))
        return list(zip(parts[::2], parts[1::2]))

    def paste(self, status=0):
        """Runs the next block."""
        if not PROMPT.match(self.blocks[0]):
            assert self.bash(self.blocks.pop(0), status).stderr == ""
            return
        for command, shown in self.transcript():
            self.type(command, shown, status)

    def out(self):
        """The labels of the frames that have left, by link."""
        wires = {"west": self.west, "east": self.east, "north": self.north}
        return {name: labels for name, wire in wires.items() if (labels := [frame.labels for frame in wire.drain()])}

    def switch(self, label, wire=None):
        (wire or self.west).send([label])
        return self.out()

    def route(self, address):
        self.router.socket().sendto(MARK, (address, PORT))
        return self.out()

    def takes_in(self, label):
        """Waits for a packet under that label to reach a socket."""
        address = f"198.18.0.{label}"
        receiver = listener(self.router, address)
        self.west.send([label], udp(destination=address))
        return receiver.recv(100).startswith(MARK)


@pytest.fixture
def standalone():
    return True


@pytest.fixture
def reader(machine, outside, west, east, north):
    return Reader(machine, outside, west, east, north)


def swap(reader):
    reader.paste()
    assert reader.switch(100) == {"east": [[200]]}
    reader.paste()


def push(reader):
    reader.paste()
    assert reader.switch(101) == {"east": [[201, 301]]}


def pop(reader):
    reader.paste()
    assert reader.switch(102) == {"east": [[]]}


def end(reader):
    reader.paste()
    assert reader.takes_in(103)


def replicate(reader):
    reader.paste()
    assert reader.switch(104) == {"east": [[204]], "north": [[304]]}


def share_load(reader):
    reader.paste()
    for host in range(1, 41):
        reader.west.send([104], udp(source=f"198.51.100.{host}"))
    out = reader.out()
    assert list(out) == ["east", "north"] and len(out["east"] + out["north"]) == 40


def persist(reader):
    """The reboot comes after the last recipe."""
    reader.paste()
    assert reader.takes_in(105)


def stop(reader):
    reader.paste()
    assert reader.switch(100) == {}
    reader.paste()
    assert reader.switch(100) == {"east": [[200]]}


def in_steps(reader):
    reader.paste()
    assert reader.takes_in(106)


def delete(reader):
    def counts():
        return [len(reader.snmp.walk(f"mpls{table}RowStatus")) for table in ("InSegment", "OutSegment", "XC")]
    before = counts()
    reader.paste()
    assert (reader.switch(100), counts()) == ({}, [count - 1 for count in before])


def fails_over(reader, primary, backup):
    assert reader.route("203.0.113.1") == {"east": [[primary]]}
    reader.outside.ip("link set east down")
    reader.router.wait_for_tunnel(key(1, 1), "down")
    assert reader.route("203.0.113.1") == {"north": [[backup]]}
    reader.outside.ip("link set east up")
    reader.router.wait_for_tunnel(key(1, 1), "up")


def tunnel(reader):
    reader.paste()
    fails_over(reader, 210, 310)


def bandwidth(reader):
    reader.paste()
    reader.west.send([112], udp(size=1000), count=500)  # a minute's worth
    passed = reader.out()["east"]
    assert passed[:2] == [[212]] * 2 and sent(reader.snmp, b"\x0c").discards == 500 - len(passed) > 0
    reader.paste()


def tree(reader):
    reader.paste()
    assert reader.route("232.1.1.1") == {"east": [[213]], "north": [[313]]}
    reader.paste()
    destination = leaf(key(4), "203.0.113.65")
    assert reader.snmp.row("mplsTeP2mpTunnelDest", destination, "BranchOutSegment OperStatus") == (b"\x0d", "up")


def bidirectional(reader):
    reader.paste()
    assert (reader.switch(115), reader.switch(116, reader.east)) == ({"east": [[215]]}, {"west": [[216]]})
    assert [reader.snmp.get("gmplsInSegmentDirection", (1, number)) for number in (15, 16)] == ["forward", "reverse"]


def traps(reader):
    sink = reader.router.socket()
    sink.bind(("127.0.0.1", 162))
    sink.settimeout(PATIENCE)
    reader.paste()
    reader.outside.ip("link set east down")
    missing = {mib.oid_of(name) for name in ("mplsXCDown", "mplsTunnelDown", "mplsTeP2mpTunnelDestDown")}
    while missing:
        _, trap_oid, *_ = decode(sink.recv(65535))[0].value[2].value[3].value
        missing.discard(trap_oid.value[1].value)


CHECKS = {
    "Swap": swap,
    "Push a stack": push,
    "Pop at the penultimate hop (PHP)": pop,
    "End an LSP": end,
    "Replicate": replicate,
    "Share load (ECMP)": share_load,
    "Outlast a reboot": persist,
    "Stop an LSP for a while": stop,
    "Make a row in steps": in_steps,
    "Delete": delete,
    "A tunnel interface with a backup": tunnel,
    "Reserve and police bandwidth": bandwidth,
    "A P2MP tunnel with a destination": tree,
    "A bidirectional LSP": bidirectional,
    "Turn on traps": traps,
}
TOOLS = ("snmpset", "mplsctl")


@pytest.mark.parametrize("tool", TOOLS)
def test_the_recipes_from_top_to_bottom(reader, tool):
    recipes = sections(RECIPES)
    assert list(recipes) == ["The setup", *CHECKS]
    reader.start()
    for heading, check in CHECKS.items():
        assert all(any(is_for(one, block) for one in TOOLS) for block in recipes[heading]), heading
        reader.blocks = [block for block in recipes[heading] if is_for(tool, block)]
        if reader.blocks:
            check(reader)
        assert not reader.blocks, f"a block under {heading!r} has no check"
    reader.router.reboot()
    assert list(reader.snmp.walk("mplsInSegmentLabel").values()) == list(reader.router.lfib()) == [105]


def readme(reader):
    reader.start()
    add, show = reader.transcript()
    reader.type(*add)
    reader.west.send([100], count=5)
    reader.type(*show)
    path = reader.blocks.pop(0).replace(" -c SECRET", "")
    assert path == provisioning_blocks(PATHS)[0].replace(" --persistent", "")
    reader.router.stop_daemon()
    assert reader.router.run_daemon("--flush").returncode == 0


def install_page(reader):
    demo, trial = reader.blocks

    # Its first request is sent before the daemon listens.
    reader.be_patient(timeout=5, retries=PATIENCE // 5)
    assert re.search(r"mplsInSegmentLabel\S* = \w+: 100$", reader.bash(trial).stdout, re.MULTILINE)
    reader.be_patient(timeout=PATIENCE, retries=0)

    # In the demo's network, west has the index 11.
    reader.router.ip("link delete west")
    reader.router.wire(reader.outside, ["west"], shift=11 - WEST)
    reader.router.ip("address add 10.0.2.2/24 dev west")
    reader.router.mpls_route(*(f"delete {label}" for label in reader.router.lfib()))
    reader.router.state = reader.home / "state"
    reader.start()
    reader.blocks = [demo]
    reader.paste()


def mplsctl_page(reader):
    reader.start()
    first, second, delete_branch, delete_lsp = reader.blocks.pop(0).splitlines()
    reader.bash(f"{first}\n{second}")
    assert (reader.switch(100), reader.switch(101)) == ({"east": [[200]]}, {"east": [[201, 301]]})
    assert reader.takes_in(101)
    reader.out()
    reader.paste(status=1)
    reader.paste()
    reader.bash(f"{delete_branch}\n{delete_lsp}")
    assert (reader.switch(100), reader.switch(101)) == ({}, {"east": [[201, 301]]})
    assert len(reader.snmp.walk("mplsXCRowStatus")) == 1

    *make, stop = reader.blocks.pop(0).splitlines()
    reader.bash("\n".join(make))
    assert reader.switch(104) in ({"east": [[204]]}, {"north": [[304]]})
    reader.bash(stop)
    assert reader.switch(104) == {}

    *make, remove = reader.blocks.pop(0).splitlines()
    reader.bash("\n".join(make))
    fails_over(reader, 200, 300)
    reader.bash(remove)
    until(lambda: "te0" not in [link["ifname"] for link in reader.router.links().values()], "te0 is gone")

    *add, by_selector, by_index = reader.blocks.pop(0).splitlines()
    reader.bash("\n".join(add))
    assert reader.route("10.1.0.1") == {"east": [[401]]}
    reader.bash(f"{by_selector}\n{by_index}")
    assert list(reader.snmp.walk("mplsFTNMapRowStatus")) == [(WEST, 0, 2)]


def lsps_page(reader):
    reader.start()
    reader.paste()
    reader.snmp.set([("mplsXCRowStatus", (1, 1, 1, 1, 1, 0), "createAndGo")])
    assert reader.takes_in(100)


def ingress_page(reader):
    page = sections("docs/ingress.md")
    edge = Edge(reader.router, reader.outside)
    reader.start(*page["In the configuration"])
    reader.paste()
    reader.paste()
    reader.router.wait_until_idle()
    assert [edge.way("203.0.113.1", dport=5060), edge.way("203.0.113.1"), edge.way("2001:db8:2::1"),
            edge.way("198.19.0.1", dscp=46), edge.way("198.19.0.1"), edge.own_way("198.51.100.255")] == [
        "north 320", "east 210", "east 210", "east 221", "north", "east 222"]
    reader.blocks += page["Checking the result"]
    reader.paste()
    reader.router.reboot()
    reader.router.wait_until_idle()
    assert [edge.way("198.19.0.1", dscp=46), edge.own_way("198.51.100.0")] == ["east 221", "east 222"]


def draft_page(reader):
    reader.config = ""  # the block itself lets labels in
    reader.start("draft-lsr-mib yes\n")
    reader.paste()
    reader.west.send([21])
    assert [(frame.labels, frame.classes) for frame in reader.east.drain()] == [([22], [5])]


PAGES = {"README.md": readme, "docs/install.md": install_page, "docs/mplsctl.md": mplsctl_page,
         "docs/lsps.md": lsps_page, "docs/ingress.md": ingress_page, "docs/draft-02.md": draft_page}


@pytest.mark.parametrize("page", PAGES)
def test_the_commands_on_other_pages(reader, page):
    reader.blocks = provisioning_blocks(page)
    PAGES[page](reader)
    assert not reader.blocks, "a block has no check"


def test_no_other_page_provisions():
    """The one SET in access.md shows SNMPv3's flags, and makes no row."""
    pages = {str(path.relative_to(mib.TOP)) for path in (mib.TOP / "README.md", *mib.TOP.glob("docs/*.md"))}
    assert set(filter(provisioning_blocks, pages)) - {"docs/access.md"} == {RECIPES, PATHS, *PAGES}
