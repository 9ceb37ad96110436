"""The LSPs and tunnels that a scenario's FTN rules point to."""
from collections import namedtuple

from ..rows import fan_out, new_out, new_xc, out_segment, xc
from ..te import key, new_resource, new_tunnel, resource, to_resource, tunnel

# A scenario has one target of each group.
KINDS = (("lsp",), ("tunnel",), ("tunnel interface", "load share"), ("replication", "policed"))

Path = namedtuple("Path", "row segment link label")


def has_ipv6(link):
    return link.mtu >= 1280


class Target:
    """A tunnel has a primary on the first of `links`, and a backup on the second."""

    def __init__(self, snmp, kind, number, links):
        self.snmp, self.kind, self.number, self.exists = snmp, kind, number, False
        self.is_tunnel = kind.startswith("tunnel")
        # Whether packets enter it through a veth pair. Routes share load only among next hops that have addresses.
        self.has_link = (kind in ("tunnel interface", "replication", "policed")
                         or kind == "load share" and not all(link.via for link in links))
        self.paths = [Path((out if self.is_tunnel else number, 0, out), out, link, 1000 + out)
                      for out, link in enumerate(links[:1] if kind in ("lsp", "policed") else links, number)]
        self.instances = [key(number, instance) for instance in (1, 2)] if self.is_tunnel else []

    def __repr__(self):
        return f"{self.kind} {self.number}"

    def pointer(self, random):
        """For ftn.new_rule(). Any instance stands for the whole tunnel."""
        return random.choice(self.instances) if self.is_tunnel else self.number

    def create(self):
        rows, policer = [], None
        if self.kind == "policed":  # with a bucket that a scenario cannot empty
            rows, policer = new_resource(self.number, MaxRate=1000, MaxBurstSize=100000), to_resource(self.number)
        for row, out, link, label in self.paths:
            rows += new_out(out, label, link.index, link.via, TrafficParamPtr=policer) + new_xc(row)
        for instance, path, priority in zip(self.instances, self.paths, (2, 1)):
            rows += new_tunnel(instance, path.row, InstancePriority=priority, Name=b"te%d" % self.number,
                               IsIf="true" if self.has_link else "false")
        self.snmp.set(rows, fan_out(self.paths[0].row, "loadShare") if self.kind == "load share" else [])
        self.exists = True

    def destroy(self):
        gone = {"RowStatus": "destroy"}
        self.snmp.set(*(tunnel(instance, **gone) for instance in self.instances),
                      *(xc(path.row, **gone) + out_segment(path.segment, **gone) for path in self.paths),
                      resource(self.number, **gone) if self.kind == "policed" else [])
        self.exists = False

    def ways(self):
        """Each list of paths by which one packet may leave. There is none while the target is down."""
        up = [path for path in self.paths if path.link.is_up and self.exists]
        if self.kind == "replication":
            return [up] if up else []
        return [[path] for path in (up if self.kind == "load share" else up[:1])]

    def takes_ipv6(self):
        """Linux refuses an IPv6 route out of a link without IPv6, also one that pushes a label."""
        return self.has_link or all(has_ipv6(path.link) for way in self.ways() for path in way)

    def may_lack_ipv6(self):
        """A veth pair follows a small MTU, and loses IPv6, unless an IPv6 route led into it at the time."""
        return self.has_link and not all(has_ipv6(path.link) for path in self.paths)
