"""Four routers between two hosts. All answer LSP ping, and send ICMP errors.

                       +--- upper ---+
    near --- head -----+             +----- tail --- far
                       +--- lower ---+

A link is named after the node at its other end. The routers' LSR IDs are 10.255.0.1 to .4. All reach those and the
links' networks by IP, through lower if there is a choice. Only head and tail have routes to the hosts.
"""
import contextlib

from .ctl import Ctl
from .namespace import Namespace
from .router import Router
from .wait import until

ROUTERS = ("head", "upper", "lower", "tail")
# The nth link has 10.0.n.0/24 and 2001:db8:n::/64, with 1 at its first node and 2 at the other.
LINKS = (("near", "head"), ("head", "upper"), ("head", "lower"), ("upper", "tail"), ("lower", "tail"), ("tail", "far"))
HEAD_ID, TAIL_ID, FAR, FAR6 = "10.255.0.1", "10.255.0.4", "10.0.6.2", "2001:db8:6::2"
ROUTES = {
    "near": {"default": "10.0.1.2", "::/0": "2001:db8:1::2"},
    "far": {"default": "10.0.6.1", "::/0": "2001:db8:6::1"},
    "head": {"10.0.4.0/23": "10.0.3.2", "10.255.0.0/24": "10.0.3.2"},
    "upper": {HEAD_ID: "10.0.2.1", "10.0.3.0/24": "10.0.2.1"},
    "lower": {HEAD_ID: "10.0.3.1", "10.0.2.0/24": "10.0.3.1", "10.0.4.0/24": "10.0.5.2", TAIL_ID: "10.0.5.2"},
    "tail": {"10.0.2.0/23": "10.0.5.1", HEAD_ID: "10.0.5.1"}}
TUNNEL = f"te0 from {HEAD_ID} to {TAIL_ID} out upper 100 via 10.0.2.2 backup out lower 110 via 10.0.3.2"
# The primary ends with a label at tail, and the backup with PHP. The hosts' traffic returns through lower.
LSPS = {
    "head": "lsp in 400 local\n",
    "upper": "lsp in 100 out tail 200 via 10.0.4.2\n",
    "lower": "lsp in 110 out tail pop via 10.0.5.2\nlsp in 300 out head 400 via 10.0.3.1\n",
    "tail": "lsp in 200 local\n" + "".join(f"ftn to {prefix} out lower 300 via 10.0.5.1\n"
                                           for prefix in ("10.0.1.0/24", "2001:db8:1::/64"))}
INTO_TUNNEL = "ftn to 10.0.6.0/24 tunnel te0\nftn to 2001:db8:6::/64 tunnel te0\n"


class Core(contextlib.ExitStack):
    def build(self, folder, **more):
        """`more` has further lines for the routers' configurations."""
        self.nodes = {name: self.enter_context(contextlib.closing(
            Router(folder / name, standalone=True) if name in ROUTERS else Namespace())) for name in ROUTES}
        vars(self).update(self.nodes)
        lines = {name: ["link set lo up"] for name in ROUTES}
        for name in ROUTERS:
            self.nodes[name].sysctl("ipv4/ip_forward", 1)
            self.nodes[name].sysctl("ipv6/conf/all/forwarding", 1)
            lines[name].append(f"address add 10.255.0.{ROUTERS.index(name) + 1} dev lo")
        for number, (one, other) in enumerate(LINKS, 1):
            lines[one].append(f"link add {other} type veth peer name {one} netns {self.nodes[other].path}")
            for side, (node, link) in enumerate(((one, other), (other, one)), 1):
                lines[node] += [f"link set {link} up", f"address add 10.0.{number}.{side}/24 dev {link}",
                                f"address add 2001:db8:{number}::{side}/64 dev {link} nodad"]
        for name in ("near", *ROUTERS, "far"):
            self.nodes[name].ip(*lines[name], *(f"route add {to} via {via}" for to, via in ROUTES[name].items()))
        for name in ROUTERS:
            self.nodes[name].launch_daemon(self.config(name, LSPS[name] + more.get(name, "")))
        for name in ROUTERS:
            self.nodes[name].wait_for_log("serving ")
        self.ctl = Ctl(self.head)
        return self

    @staticmethod
    def config(name, lsps):
        links = {other for link in LINKS if name in link for other in link if other in ROUTERS} - {name}
        return "".join(f"interface {link}\n" for link in sorted(links)) + "icmp-errors yes\nlsp-ping yes\n" + lsps

    def set_lsps(self, name, lsps):
        assert "reloaded" in self.nodes[name].reload(self.config(name, lsps))

    def wait_until_far_answers(self, address=FAR):
        until(lambda: self.near.run("ping", "-c", "1", "-W", "1", address, check=False).returncode == 0, "far answers")
