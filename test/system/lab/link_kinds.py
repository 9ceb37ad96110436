"""Links of many kinds, each made on one of the router's veth links."""
from .packets import Ethernet, Tun
from .router import LINKS, mac
from .rows import WEST
from .wait import until

KINDS = ("veth", "vlan", "vlan with tag", "macvlan", "bridge", "bond", "gretap", "vxlan", "tun")


class Link:
    """`wire` is its far end. Its name begins with `stem`, also after a rename."""

    def __init__(self, router, outside, base, kind, stem):
        self.router, self.outside, self.base, self.kind = router, outside, base, kind
        self.name, self.number = f"{stem}0", LINKS[base]
        self.index = self.number + (0 if kind == "veth" else 10)
        self.via = None if kind == "tun" else f"198.18.{self.number}.2"
        self.enabled = self.has_carrier = True
        self.mtu = 1400
        # A tunnel stays up when the link beneath it fails, and so loses packets as a wire would.
        self.can_lose_carrier = kind not in ("gretap", "vxlan", "tun")
        self.wire = Tun(router, self.name, self.index) if kind == "tun" else Ethernet(outside, self.make(), self.number)
        self.set(f"mtu {self.mtu}")

    def make(self):
        """Returns the name of the far end."""
        base, name = self.base, self.name
        near, far = (f"192.0.2.{(self.number - WEST) * 4 + side}" for side in (1, 2))
        upper = f"name {name} index {self.index} address {mac(self.number, 1)} up type"
        if self.kind == "veth":
            self.router.ip(f"link set {base} down", f"link set {base} name {name} up")
        elif self.kind in ("bridge", "bond"):
            self.router.ip(f"link add {upper} {self.kind}{' miimon 20' * (self.kind == 'bond')}",
                           f"link set {base} down", f"link set {base} master {name}", f"link set {base} up")
        elif self.kind == "macvlan":
            self.router.ip(f"link set {base} address {mac(self.number, 9)}", f"link add link {base} {upper} macvlan")
        elif self.kind.startswith("vlan"):
            self.router.ip(f"link add link {base} {upper} vlan id 7{' reorder_hdr off' * (self.kind != 'vlan')}")
            self.outside.ip(f"link add link {base} name {name} up type vlan id 7")
            return name
        else:
            options = f"{self.kind}{f' id {self.number} dstport 4789' * (self.kind == 'vxlan')}"
            self.router.ip(f"link add {upper} {options} local {near} remote {far}")
            self.outside.ip(f"address add {far}/30 dev {base}",
                            f"link add {name} up type {options} local {far} remote {near}")
            return name
        return base

    @property
    def is_up(self):
        return self.enabled and self.has_carrier

    def set(self, *changes):
        self.router.ip(*(f"link set {self.name} {change}" for change in changes))

    def rename(self):
        name = self.name[:-1] + "10"[int(self.name[-1])]
        self.set("down", f"name {name}" + " up" * self.enabled)
        self.name = name

    def toggle_admin(self):
        self.enabled = not self.enabled
        self.set("up" if self.enabled else "down")

    def toggle_carrier(self):
        self.has_carrier = not self.has_carrier
        self.outside.ip(f"link set {self.base} {'up' if self.has_carrier else 'down'}")

    def toggle_mtu(self):
        self.mtu = 600 if self.mtu > 600 else 1400
        self.set(f"mtu {self.mtu}")

    def settle(self):
        """Waits for the kernel, which takes up to a second to follow a carrier."""
        def is_settled():
            near, far = self.router.links(), self.outside.links().values()
            states = {near[self.index]["operstate"]}
            if not self.is_up:
                return "LOWER_UP" not in near[self.index]["flags"] and "UP" not in states
            states |= {link["operstate"] for link in far if link["ifname"] in (self.base, self.name[:-1] + "0")}
            return states | {near[self.number]["operstate"]} <= {"UP", "UNKNOWN"}
        until(is_settled, f"{self.name} is {'up' if self.is_up else 'down'}")
        if self.is_up and self.via:
            self.router.ip(f"neighbour replace {self.via} lladdr {mac(self.number, 2)} dev {self.name}")
