"""A provider's network of three FRR routers, each of which runs the daemon.

            west                 east   west           east   west
    host  ========  ingress  ---------------  transit  ---------------  egress
            north, in the VRF

OSPF carries IPv4, with labels from LDP and, for one prefix, from segment routing. IS-IS carries IPv6, with
segment routing. The two edges exchange the VRF's routes by BGP.
"""
import contextlib
import json

from lab.frr import Frr
from lab.namespace import Namespace
from lab.router import Router
from lab.wait import until_equal

VRF, VRF_INDEX = "red", 50
VPN_HOST_NETWORK = "172.16.0.0/24"
WAY_BACK = ("10.1.0.0/24", VPN_HOST_NETWORK, "2001:db8:ff::1/128")  # where the pings come from
# The egress has these. No routing session uses them, so only the tests' packets go there.
LDP_PREFIXES = ("198.51.100.1/32", "198.51.100.2/32")
OSPF_SR_PREFIX, ISIS_SR_PREFIX = "198.51.100.3/32", "2001:db8:ff::3/128"
VPN_PREFIXES = ("172.16.1.0/24", "172.16.2.0/24")
PREFIXES = (*LDP_PREFIXES, OSPF_SR_PREFIX, ISIS_SR_PREFIX, *VPN_PREFIXES)
# It also has these, which no protocol announces.
UNROUTED, OTHER_UNROUTED = "203.0.113.1", "203.0.113.2"
OSPF_SR_LABEL = 16003
TO_EGRESS = f"out east {OSPF_SR_LABEL} via 10.0.12.2"
DEAD_INTERVAL = 10  # with a hello each second
PATIENCE = 180
OAM = "icmp-errors yes\nlsp-ping yes\n"

OSPF_LINK = f"""
interface {{link}}
 ip ospf hello-interval 1
 ip ospf dead-interval {DEAD_INTERVAL}
"""
# Each block of labels must be given before segment routing is turned on.
OSPF = """
router ospf
 ospf router-id 10.255.0.{number}
 network 10.0.0.0/8 area 0
 network 198.51.100.0/24 area 0
 capability opaque
 router-info area
 segment-routing global-block 16000 16999 local-block 15000 15499
 segment-routing on
"""
ISIS_LINK = """
interface {link}
 ipv6 router isis core
 isis network point-to-point
 isis hello-interval 1
"""
ISIS = """
interface lo
 ipv6 router isis core
 isis passive
router isis core
 net 49.0001.0000.0000.000{number}.00
 is-type level-2-only
 lsp-gen-interval 1
 spf-interval 1
 segment-routing global-block 17000 17999 local-block 15500 15999
 segment-routing on
 segment-routing prefix 2001:db8:ff::{number}/128 index {number}
"""
LDP = """
mpls ldp
 router-id 10.255.0.{number}
 address-family ipv4
  discovery transport-address 10.255.0.{number}
  discovery hello interval 1
"""
LDP_LINK = """
  interface {link}
  exit
"""
BGP = f"""
router bgp 65000
 bgp router-id 10.255.0.{{number}}
 no bgp default ipv4-unicast
 neighbor 10.255.0.{{peer}} remote-as 65000
 neighbor 10.255.0.{{peer}} update-source 10.255.0.{{number}}
 neighbor 10.255.0.{{peer}} timers connect 2
 address-family ipv4 vpn
  neighbor 10.255.0.{{peer}} activate
 exit-address-family
exit
router bgp 65000 vrf {VRF}
 bgp router-id 10.255.0.{{number}}
 address-family ipv4 unicast
  redistribute connected
  label vpn export auto
  rd vpn export 65000:{{number}}
  rt vpn both 65000:1
  export vpn
  import vpn
"""


def host_in(prefix):
    """The egress's address in one of PREFIXES."""
    return prefix.replace(".0/", ".1/").split("/")[0]


def label_protocols(router):
    """The protocol of each route in the LFIB. iproute2 knows LDP's by name only where FRR is installed."""
    return {label: route["protocol"].replace("193", "ldp") for label, route in router.lfib().items()}


def labels_pushed(router):
    """The label stack of each IP route that has one, by prefix."""
    stacks = {}
    for family, bits in (("-4", 32), ("-6", 128)):
        for route in json.loads(router.run("ip", "-j", family, "route", "show", "table", "all").stdout,
                                object_pairs_hook=tuple):
            # Some releases of iproute2 give the labels as a second "dst", and others in an object.
            members = [pair for name, value in route
                       for pair in (value if name == "encap" and isinstance(value, tuple) else [(name, value)])]
            prefix, *labels = (value for name, value in members if name == "dst")
            if labels:
                stacks[prefix if "/" in prefix else f"{prefix}/{bits}"] = list(map(int, labels[0].split("/")))
    return stacks


class Provider(contextlib.ExitStack):
    def build(self, folder):
        self.host = self.enter_context(contextlib.closing(Namespace()))
        self.ingress, self.transit, self.egress = (self.enter_context(contextlib.closing(Router(folder / name)))
                                                   for name in ("ingress", "transit", "egress"))
        self.wire()
        # The daemons come first. So they follow the network as it converges, and zebra finds a rule in place.
        self.configs = {self.ingress: f"frr-vty {folder}/frr1\nftn to {UNROUTED} {TO_EGRESS}\n",
                        self.transit: f"frr-vty {folder}/frr2\n{OAM}", self.egress: OAM}
        for router, config in self.configs.items():
            router.start_snmpd()
            router.start_daemon(config)
        self.frr = {}
        self.start_frr(self.ingress, folder, 1, ["east"], peer=3)
        self.start_frr(self.transit, folder, 2, ["west", "east"])
        self.start_frr(self.egress, folder, 3, ["west"], peer=1)
        # zebra keeps the first label that it gets for a route, so LDP must come after segment routing.
        until_equal(lambda: labels_pushed(self.ingress).get(OSPF_SR_PREFIX), [OSPF_SR_LABEL], PATIENCE)
        for frr in self.frr.values():
            frr.start("ldpd")

    def wire(self):
        for number, router in enumerate((self.ingress, self.transit, self.egress), 1):
            router.sysctl("ipv4/ip_forward", 1)
            router.sysctl("ipv6/conf/all/forwarding", 1)
            router.sysctl("mpls/platform_labels", 20000)
            router.ip("link set lo up", f"address add 10.255.0.{number}/32 dev lo",
                      f"address add 2001:db8:ff::{number}/128 dev lo")
        for near, far, network in ((self.ingress, self.transit, "10.0.12"), (self.transit, self.egress, "10.0.23")):
            near.ip(f"link add east up type veth peer name west netns {far.path}",
                    f"address add {network}.1/24 dev east")
            far.ip("link set west up", f"address add {network}.2/24 dev west")
            near.sysctl("mpls/conf/east/input", 1)
            far.sysctl("mpls/conf/west/input", 1)

        add_vrf = f"link add {VRF} index {VRF_INDEX} up type vrf table 10"
        own = (*LDP_PREFIXES, OSPF_SR_PREFIX, UNROUTED, OTHER_UNROUTED)
        self.egress.ip(add_vrf, *(f"address add {host_in(prefix)}/24 dev {VRF}" for prefix in VPN_PREFIXES),
                       *(f"address add {address} dev lo" for address in own))
        self.ingress.ip(
            add_vrf,
            f"link add west up type veth peer name west netns {self.host.path}",
            f"link add north up master {VRF} type veth peer name north netns {self.host.path}",
            "address add 10.1.0.1/24 dev west", "address add 172.16.0.1/24 dev north")
        self.host.ip("link set west up", "address add 10.1.0.2/24 dev west", "route add default via 10.1.0.1",
                     "link set north up", "address add 172.16.0.2/24 dev north",
                     "route add 172.16.0.0/16 via 172.16.0.1")

    def start_frr(self, router, folder, number, links, peer=None):
        def for_links(text):
            return "".join(text.format(link=link) for link in links)
        frr = self.frr[router] = Frr(router, folder / f"frr{number}")
        sid = f" segment-routing prefix {OSPF_SR_PREFIX} index {number}\n" if router is self.egress else ""
        frr.start("ospfd", for_links(OSPF_LINK) + OSPF.format(number=number) + sid)
        frr.start("isisd", ISIS.format(number=number) + for_links(ISIS_LINK))
        frr.configure("ldpd", LDP.format(number=number) + for_links(LDP_LINK))
        if peer:
            frr.start("bgpd", BGP.format(number=number, peer=peer))

    def without_lsp(self):
        """The labels so far of each prefix that has no whole LSP. A ping could tell too, but would be counted."""
        missing = {}
        transit = self.transit.lfib()
        for near, far, prefixes in ((self.ingress, self.egress, PREFIXES), (self.egress, self.ingress, WAY_BACK)):
            stacks, far_lfib = labels_pushed(near), far.lfib()
            for prefix in prefixes:
                lfibs = (transit, far_lfib) if prefix in (*VPN_PREFIXES, VPN_HOST_NETWORK) else (transit,)
                stack = stacks.get(prefix, [])
                if len(stack) != len(lfibs) or any(label not in lfib for label, lfib in zip(stack, lfibs)):
                    missing[prefix] = stack
        return missing

    def wait_until_converged(self):
        until_equal(self.without_lsp, {}, PATIENCE)
