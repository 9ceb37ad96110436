"""Two FRR routers speak LDP, and the daemon only watches."""
from lab import draft
from lab.counters import Counts, received, sent
from lab.frr import Frr, column_of_label, fec_of
from lab.mib import index
from lab.packets import MARK, listener, udp
from lab.rows import foreign
from lab.wait import until, until_equal

CONFIG = """
mpls ldp
 router-id {id}
 address-family ipv4
  discovery transport-address {id}
  discovery hello interval 1
  interface east
"""


def test_the_labels_that_ldp_chose_are_shown_named_and_counted(machine, outside, folder, west):
    receiver = listener(outside, "203.0.113.1")
    outside.ip("link set lo up", "address add 192.0.2.6/30 dev east")
    machine.ip("route add 203.0.113.1 via 192.0.2.6 proto static")
    machine.sysctl("mpls/conf/west/input", 1)
    for namespace, name, router_id in ((machine, "near", "192.0.2.5"), (outside, "far", "192.0.2.6")):
        namespace.sysctl("mpls/platform_labels", 1000)
        namespace.sysctl("mpls/conf/east/input", 1)
        Frr(namespace, folder / name).start("ldpd", CONFIG.format(id=router_id))
    machine.start_daemon(f"frr-vty {folder}/near\n{draft.ON}")

    label, = until(machine.lfib, "LDP has installed a route", patience=300)
    snmp = machine.snmp
    until(lambda: snmp.walk("mplsInSegmentLabel") == {index(foreign(label)): label}, "it is shown")
    for owner in ("mplsInSegmentOwner", "mplsOutSegmentOwner", "mplsXCOwner"):
        assert list(snmp.walk(owner).values()) == ["ldp"]
    assert column_of_label(snmp, "mplsAgentdXCProtocol", label) == b"ldp"
    # The label is popped, so only ldpd knows its prefix.
    until_equal(lambda: fec_of(snmp, label), "203.0.113.1/32")

    west.send([label], udp(), count=25)
    assert [receiver.recv(100)[:8] for _ in range(25)] == [MARK] * 25
    assert received(snmp, foreign(label)) == Counts(25, 25 * 104)
    assert sent(snmp, machine.out_segment_of(label)) == Counts(25, 25 * 100)

    assert snmp.walk("draft:mplsInSegmentOwner") == {(0, label): "ldp"}
    assert snmp.walk("draft:mplsInSegmentPackets") == {(0, label): 25}
    assert list(snmp.walk("draft:mplsXCOperStatus").values()) == ["up"]
