"""Real packets, as Debian's snmp_exporter shows them."""
from lab import te
from lab.mib import index
from lab.packets import udp
from lab.prometheus import Exporter
from lab.rows import foreign, lsp
from lab.wait import until_equal


def test_packets_appear_in_the_series(machine, west, east):
    exporter = Exporter(machine)
    machine.snmp.set(lsp(1, 100, 200), te.new_tunnel(te.key(1), 1, Role="transit", Name=b"through"))
    machine.mpls_route("add 300 as 400 via inet 192.0.2.6 dev east")
    until_equal(lambda: machine.snmp.get("mplsInSegmentPerfPackets", index(foreign(300))), 0)
    west.send([100], count=3)
    west.send([100], ttl=1, count=2)
    west.send([300], count=5)
    west.send([999], count=7)
    assert len(east.receive_many(8)) == 8
    machine.ip("link set east mtu 1280")
    machine.wait_until_idle()
    west.send([100], udp(size=1400))

    scrape = exporter.scrape()

    def counts(segment, **labels):
        return [scrape.value(f"mpls_{segment}_{what}_total", **labels)
                for what in ("packets", "octets", "errors", "discards")]

    assert counts("in_segment", in_label="100") == [6, 5 * 104 + 1404, 2, 0]
    assert counts("out_segment", out_label="200", out_link="east") == [3, 3 * 104, 1, 0]
    assert counts("in_segment", in_label="300", in_segment="0xFF0000012C") == [5, 5 * 104, 0, 0]
    assert counts("out_segment", out_label="400", out_link="east") == [5, 5 * 104, 0, 0]
    assert [scrape.value(f"mpls_tunnel_{what}_total", name="through") for what in ("packets", "octets")] == [3, 3 * 104]
    assert scrape.value("mpls_interface_lookup_failures_total", link="west") == 7
    assert [scrape.value("mpls_xc_oper_status", in_label=label) for label in ("100", "300")] == [1, 1]
    assert not {"mpls_xc_reason_info", "mpls_tunnel_reason_info"} & scrape.names()
