"""Five routers with no LSPs between two hosts, and a station that manages them over links of its own.

                   +------- r2 -------+
    near --- r1 ---+                  +--- r5 --- far
                   +--- r3 --- r4 ----+

A link is named after the node at its other end. Router n has the LSR ID 10.255.0.n, and its agent is at 10.99.n.2.
The routers reach each other's LSR IDs only through the station, and none has a route to the other side's host.
"""
import contextlib
import select
import threading

from . import mib
from .ctl import RESPONSE, Ctl
from .manager import SEQUENCE, SET, decode, encode
from .namespace import Namespace
from .router import Router, after_mounting
from .wait import until

ROUTERS = ("r1", "r2", "r3", "r4", "r5")
AGENT = {name: f"10.99.{name[1]}.2" for name in ROUTERS}
# Each link with the addresses of its two ends: a /30, a /31, and one that has only IPv6.
LINKS = {("near", "r1"): ("10.1.0.2/24", "10.1.0.1/24"), ("r5", "far"): ("10.5.0.1/24", "10.5.0.2/24"),
         ("r1", "r2"): ("10.0.12.1/30", "10.0.12.2/30"), ("r2", "r5"): ("10.0.25.0/31", "10.0.25.1/31"),
         ("r1", "r3"): ("10.0.13.1/24", "10.0.13.3/24"), ("r3", "r4"): ("2001:db8:34::3/64", "2001:db8:34::4/64"),
         ("r4", "r5"): ("10.0.45.4/24", "10.0.45.5/24"),
         **{("station", name): (f"10.99.{name[1]}.1/30", f"{AGENT[name]}/30") for name in ROUTERS}}
NEAR, FAR = "10.1.0.2", "10.5.0.2"
GOLD = "path add gold r1 r2 r5 backup r1 r3 r4 r5 for 10.5.0.0/24"
BACK = "path add back r5 r4 r3 r1 backup r5 r2 r1 for 10.1.0.0/24"
TABLES = ("mplsInSegmentTable", "mplsOutSegmentTable", "mplsXCTable", "mplsLabelStackTable", "mplsTunnelTable",
          "mplsTunnelHopTable", "mplsTunnelResourceTable", "mplsFTNTable", "mplsFTNMapTable", "mplsTeP2mpTunnelTable",
          "mplsTeP2mpTunnelDestTable", "mplsAgentdProbeTable")


def tables_with_rows(router):
    def has_rows(root):
        found, _ = router.snmp.next(root)
        return found[:len(root) + 1] == root + (1,)
    return [name for name in TABLES if has_rows(mib.oid_of(name))]


class MeshCtl(Ctl):
    """Takes the routers' names for their agents, and gives them back so."""

    def __init__(self, station, agents, flags=("-c", "lab", "-t", "60", "-r", "0")):
        super().__init__(station, (*flags, "--agent", agents["r1"]))
        self.agents = agents

    def words(self, command):
        return [self.agents.get(word, word) for word in command.split()]

    def run(self, command, *more):
        done = super().run(" ".join(self.words(command)), *more)
        for name, agent in self.agents.items():
            done.stdout, done.stderr = done.stdout.replace(agent, name), done.stderr.replace(agent, name)
        return done


class Mesh(contextlib.ExitStack):
    def build(self, folder, config="lsp-ping yes\n"):
        self.folder, self.config, self.nodes = folder, config, {}
        self.callback(lambda: [self.close_node(name) for name in list(self.nodes)])
        for name in ("station", "near", "far", *ROUTERS):
            self.make_node(name)
        self.wire(LINKS)
        self.station.sysctl("ipv4/ip_forward", 1)
        for name in ROUTERS:
            self.launch(name)
        for name in ROUTERS:
            self.nodes[name].wait_for_log("serving ")
        self.ctl = MeshCtl(self.station, AGENT)
        return self

    def __getattr__(self, name):
        return self.nodes[name]

    def make_node(self, name):
        node = self.nodes[name] = Router(self.folder / name, standalone=True) if name[0] in "rs" else Namespace()
        node.addresses, node.agent_lines = "udp:0.0.0.0:161", "rwcommunity lab\n"
        if name in ROUTERS:
            node.sysctl("ipv4/ip_forward", 1)

    def close_node(self, name):
        self.nodes.pop(name).close()

    def wire(self, links):
        lines = {name: [] for link in links for name in link}
        for (one, other), addresses in links.items():
            self.nodes[one].ip(f"link add {other} type veth peer name {one} netns {self.nodes[other].path}")
            for node, link, address in zip((one, other), (other, one), addresses):
                lines[node] += [f"link set {link} up", f"address add {address} dev {link}"]
            if one == "station":
                lines[one].append(f"route add 10.255.0.{other[1]} via {AGENT[other]}")
                lines[other].append(f"address add 10.255.0.{other[1]} dev lo")
                lines[other] += [f"route add {to} via 10.99.{other[1]}.1" for to in ("10.255.0.0/24", "10.99.0.0/16")]
            for host, router in ((one, other), (other, one)):
                if host in ("near", "far"):
                    lines[host].append(f"route add default via 10.{router[1]}.0.1")
        for name, commands in lines.items():
            self.nodes[name].ip(*commands)

    def launch(self, name, wrapper=()):
        self.nodes[name].launch_daemon("interface r?\n" + self.config, wrapper)

    def reboot(self, name):
        """The router comes back with its state folder, in a namespace that has nothing of the old one."""
        links = {link: addresses for link, addresses in LINKS.items() if name in link}
        self.nodes[name].kill_daemon()
        self.nodes[name].ip(*(f"link delete {other}" for link in links for other in link if other != name))
        self.close_node(name)
        self.make_node(name)
        self.wire(links)
        boot_id = self.folder / name / "boot_id"
        boot_id.write_text("0123-4567\n")
        self.launch(name, after_mounting("--bind", boot_id, "/proc/sys/kernel/random/boot_id"))
        self.nodes[name].wait_for_log("serving ")

    def leftovers(self):
        return {name: tables for name in ROUTERS if (tables := tables_with_rows(self.nodes[name]))}

    def wait_until_far_answers(self):
        until(lambda: self.near.run("ping", "-c", "1", "-W", "1", FAR, check=False).returncode == 0, "far answers")

    def statuses(self, path="gold"):
        """Of each instance on each router."""
        return {(router["agent"], row["instance"]): row["status"]
                for router in self.ctl.json(f"path show {path}")["paths"][0]["routers"] for row in router["tunnels"]}


class Relays:
    """Stands between the station and the agents. `fault(router, sets)` says what becomes of a request.

    `sets` is None unless the request is a SET, and then counts that router's SETs from 1. The answer is None to pass
    it on, "refuse", "drop", or "mute" to pass it on and drop its answer.
    """

    def __init__(self, mesh, flags):
        self.agents = {name: f"127.0.1.{name[1]}" for name in ROUTERS}
        self.ctl = MeshCtl(mesh.station, self.agents, ("-c", "lab", *flags))
        self.fronts, self.backs, self.clients = {}, {}, {}
        for name in ROUTERS:
            front, back = mesh.station.socket(), mesh.station.socket()
            front.bind((self.agents[name], 161))
            back.connect((AGENT[name], 161))
            self.fronts[front], self.backs[back] = (name, back), front
        self.reset(lambda router, sets: None)
        self.stopping = False
        thread = threading.Thread(target=self.run)
        thread.start()
        mesh.callback(thread.join)
        mesh.callback(setattr, self, "stopping", True)

    def reset(self, fault):
        self.fault, self.sets = fault, dict.fromkeys(ROUTERS, 0)

    def run(self):
        while not self.stopping:
            for ready in select.select([*self.fronts, *self.backs], [], [], 0.05)[0]:
                message, sender = ready.recvfrom(65535)
                version, community, pdu = decode(message)[0].value
                if ready in self.fronts:
                    self.take_request(ready, sender, message, encode(*version) + encode(*community), pdu)
                elif client := self.clients.pop((self.backs[ready], pdu.value[0].value), None):
                    self.backs[ready].sendto(message, client)

    def take_request(self, front, sender, message, head, pdu):
        no_access, (name, back), request = 6, self.fronts[front], pdu.value[0].value
        self.sets[name] += pdu.tag == SET
        verdict = self.fault(name, self.sets[name] if pdu.tag == SET else None)
        if verdict == "refuse":
            body = b"".join(encode(mib.INTEGER, number) for number in (request, no_access, 1)) + encode(SEQUENCE, b"")
            front.sendto(encode(SEQUENCE, head + encode(RESPONSE, body)), sender)
        elif verdict != "drop":
            self.clients[front, request] = None if verdict else sender
            back.send(message)

    def fail(self, router, at_set, how):
        """From that SET on, the router refuses or is silent. With "mute", it still carries that one out."""
        def fault(name, sets):
            if name != router or self.sets[name] < at_set:
                return None
            if how == "refuse":
                return how if sets == at_set else None
            return how if sets == at_set else "drop"
        self.reset(fault)
