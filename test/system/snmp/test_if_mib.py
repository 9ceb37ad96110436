"""Whatever the daemon lays over IF-MIB or leaves behind, other links' rows are those of a plain snmpd."""
import pytest

from lab.manager import Manager
from lab.mib import COUNTER, COUNTER64, TICKS
from lab.router import ACCESS, IF_ENTRY, IF_X_ENTRY, WITH_IF_MIB
from lab.rows import LAYER, lsp
from lab.te import head, key, tunnel
from lab.wait import until, until_equal

CONFIG = "interface west\nmpls-layer-interfaces yes\n"
OVERRIDDEN = {(IF_ENTRY, 3), (IF_ENTRY, 5), (IF_ENTRY, 6), (IF_X_ENTRY, 1), (IF_X_ENTRY, 15), (IF_X_ENTRY, 17)}


class Comparison:
    def __init__(self, router):
        self.router, self.tunnel_links = router, set()
        config = router.folder / "plain.conf"
        config.write_text(ACCESS)
        router.start("snmpd", "-f", "-C", "-c", config, "-Ln", "-I", WITH_IF_MIB, "udp:127.0.0.1:1161",
                     env=router.environment)
        until(lambda: router.listens_on(1161), "the plain snmpd listens")
        self.plain = Manager(router.socket(), port=1161)

    def add_tunnel(self, number):
        """The link that is made next would be the one to suffer."""
        self.router.snmp.set(head(key(number), number, 200, Name=b"te%d" % number, IsIf="true"))
        link = self.router.snmp.get("mplsTunnelIfIndex", key(number))
        self.tunnel_links.add(link)
        self.router.ip(f"link add after{number} type bridge")
        until_equal(lambda: self.router.snmp.get(f"{IF_ENTRY}.3", (link,)), 150)

    def cells(self, manager):
        """All but the daemon's own cells. Each agent keeps a deleted link's row if it ever saw the link."""
        links = self.router.links()
        return {(entry, *oid[-2:]): value.tag in (COUNTER, COUNTER64, TICKS) or value.value
                for entry in (IF_ENTRY, IF_X_ENTRY) for oid, value in manager.walk_typed(entry)
                if oid[-1] in links and not (oid[-1] in self.tunnel_links and (entry, oid[-2]) in OVERRIDDEN)}

    def check(self):
        def differences():
            plain, ours = self.cells(self.plain), self.cells(self.router.snmp)
            unseen = self.router.links().keys() - {link for _, _, link in plain}
            return unseen or plain.items() ^ ours.items()
        until_equal(differences, set(), patience=20)


@pytest.fixture
def comparison(machine):
    machine.restart_agent(WITH_IF_MIB)
    machine.start_daemon(CONFIG)
    return Comparison(machine)


def test_tunnels_and_layers_come_and_go(comparison, machine):
    comparison.add_tunnel(1)
    comparison.add_tunnel(2)
    machine.snmp.set(lsp(3, 100, 200))
    comparison.check()
    machine.snmp.set(tunnel(key(1), RowStatus="destroy"))
    machine.reload("mpls-layer-interfaces yes\n")
    until_equal(lambda: len(comparison.tunnel_links & machine.links().keys()), 1)
    machine.wait_until_idle()
    comparison.check()


@pytest.mark.only("subagent")
@pytest.mark.parametrize("end", ["stop_daemon", "kill_daemon"])
def test_the_daemon_goes_and_returns(comparison, machine, end):
    comparison.add_tunnel(1)
    link, = comparison.tunnel_links
    getattr(machine, end)()
    until_equal(lambda: machine.snmp.get(f"{IF_ENTRY}.3", (link,)), 6)
    comparison.check()
    assert not any(row > LAYER for row, in machine.snmp.walk(f"{IF_ENTRY}.1"))
    machine.start_daemon()
    until_equal(lambda: machine.snmp.walk(f"{IF_ENTRY}.3").get((link,)), 150)
    comparison.check()


def test_a_tunnel_interface_takes_no_index_that_a_link_has_or_follows(router, snmp):
    def add(number):
        snmp.set(head(key(number), number, 200, IsIf="true"))
        return snmp.get("mplsTunnelIfIndex", key(number))
    first = add(1)
    router.ip(*(f"link add next{step} index {first + step} type bridge" for step in range(3, 100, 2)))
    second = add(2)
    assert second > first and second + 1 not in router.links()


def test_no_index_is_given_twice_though_interfaces_come_and_go_quickly(snmp):
    def add(*numbers):
        snmp.set(*(head(key(number), number, 200, IsIf="true") for number in numbers))
        return [snmp.get("mplsTunnelIfIndex", key(number)) for number in numbers]
    first = add(*range(1, 9))
    snmp.set(tunnel(key(8), RowStatus="destroy"))
    assert add(9)[0] > max(first)


def test_an_interface_of_the_first_release_is_deleted(comparison, machine):
    """That release let the kernel choose the index."""
    comparison.add_tunnel(1)
    links = machine.links()
    link, = (links[index] for index in comparison.tunnel_links)
    end, = (other for other in links.values() if other.get("link") == "te1")
    machine.stop_daemon()
    machine.ip("link delete te1",
               f"link add te1 index 50 address {link['address']} type veth peer {end['ifname']} index 49"
               f" address {end['address']}",
               f"link set {end['ifname']} alias '{end['ifalias']}'", "link add next index 51 type bridge")
    machine.start_daemon()
    until_equal(lambda: machine.snmp.get(f"{IF_ENTRY}.3", (50,)), 150)
    machine.snmp.set(tunnel(key(1), RowStatus="destroy"))
    until(lambda: 50 not in machine.links(), "the interface is gone")
    machine.wait_until_idle()
    comparison.check()
