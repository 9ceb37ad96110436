"""What the DESCRIPTION clauses require of rows and pointers, where no other test holds the agent to it."""
from lab import draft
from lab.mib import index, octets
from lab.router import IF_X_ENTRY, SYS_UP_TIME
from lab.rows import (EAST, LAYER, NORTH, WEST, columns, in_segment, new_in, new_out, new_stack, new_xc, out_segment,
                      stack_entry)
from lab.te import (
    GO, address_index, head, hop, key, label_row, leaf, new_destination, new_packet_label, new_path, new_resource,
    new_tree, new_tunnel, packed, to_label, to_resource, tunnel)
from lab.wait import until, until_equal

INCONSISTENT = "inconsistentValue"
DURABLE = {"StorageType": "nonVolatile"}
WAIT = {"RowStatus": "createAndWait"}


def test_no_row_has_the_index_that_means_none(router):
    for bindings in (new_in(0, 100), new_out(0, 200), new_stack(0, [16]), new_xc((1, 0, 0))):
        assert router.refuse(bindings)[0] == "noCreation", bindings


def test_a_label_that_another_agent_holds_is_known_by_its_pointer(router, snmp):
    pointer = (1, 3, 6, 1, 4, 1, 9)
    snmp.set(new_in(1, 0, LabelPtr=pointer, Interface=WEST), new_in(2, 100, LabelPtr=pointer, Interface=NORTH))
    for link in (WEST, 0):
        assert router.refuse(new_in(3, 101, LabelPtr=pointer, Interface=link)) == (
            INCONSISTENT, "mplsInSegmentLabelPtr")
    before = snmp.walk("mplsInSegmentTable")
    router.restart_daemon()
    assert snmp.walk("mplsInSegmentTable") == before


def test_the_drafts_module_is_not_another_agents(router):
    tspec = (1, 3, 6, 1, 3, 96, 1, 14, 1, 1, 7)
    assert router.refuse(new_out(1, 200, TrafficParamPtr=tspec)) == (INCONSISTENT, "mplsOutSegmentTrafficParamPtr")


def test_no_index_is_offered_that_a_tunnel_still_points_to(snmp):
    offered = snmp.get("mplsXCIndexNext")
    snmp.set(new_tunnel(key(1), (offered, 0, 1)))
    assert snmp.get("mplsXCIndexNext") > offered


def test_a_tunnel_that_is_in_use_does_not_lose_its_cross_connect_to_a_tree(router, snmp):
    snmp.set(head(key(1), 1, 200))
    tree = columns("mplsTeP2mpTunnel", key(1), **WAIT)
    assert router.refuse(tree) == (INCONSISTENT, "mplsTeP2mpTunnelRowStatus")
    snmp.set(tree, tunnel(key(1), RowStatus="notInService"))
    assert snmp.get("mplsTunnelXCPointer", key(1)) == (0, 0)


def test_an_offered_index_goes_to_the_first_who_asks(router, snmp):
    for offer, create in (
            ("mplsInSegment", lambda at: in_segment(at, **WAIT)), ("mplsOutSegment", lambda at: new_out(at, 200)),
            ("mplsXC", lambda at: new_xc((at, 0, 9))), ("mplsLabelStack", lambda at: new_stack(at, [16])),
            ("mplsTunnel", lambda at: new_tunnel(key(at))), ("mplsTunnelResource", new_resource),
            ("mplsTunnelHopList", lambda at: new_path(at, ["192.0.2.6"])),
            ("gmplsLabel", lambda at: new_packet_label((WEST, at, 0), 300))):
        offered = snmp.get(offer + "IndexNext")
        snmp.set(create(offered))
        assert snmp.get(offer + "IndexNext") != offered
        error, guilty = router.refuse(create(offered))
        assert error == INCONSISTENT and guilty.endswith("RowStatus"), offer


def test_an_out_segment_needs_its_link_and_a_known_type_of_next_hop(router, snmp):
    assert router.refuse(new_out(1, 200, 99, "192.0.2.6")) == (INCONSISTENT, "mplsOutSegmentInterface")
    snmp.set(new_out(1, 200, 99, "192.0.2.6", **WAIT))
    assert router.refuse(out_segment(1, RowStatus="active")) == (INCONSISTENT, "mplsOutSegmentRowStatus")
    for kind in ("ipv4z", "ipv6z", "dns"):
        assert router.refuse(out_segment(1, NextHopAddrType=kind)) == (INCONSISTENT, "mplsOutSegmentNextHopAddrType")
    router.ip("link add late index 99 type veth")
    snmp.set(out_segment(1, RowStatus="active"))


def test_a_pointer_overrides_the_in_label(router, snmp):
    snmp.set(new_packet_label((0, 1, 0), 100), new_in(1, 101, LabelPtr=to_label(0, 1, 0)))
    snmp.set(new_in(2, 101))
    assert router.refuse(new_in(3, 100)) == (INCONSISTENT, "mplsInSegmentLabel")


def test_a_label_of_interface_zero_serves_every_link(snmp):
    pointer = to_label(0, 1, 0)
    snmp.set(new_packet_label((0, 1, 0), 100))
    for number, link in enumerate((EAST, NORTH), 1):
        snmp.set(new_in(number, 0, Interface=link, LabelPtr=pointer), new_out(number, 0, link, TopLabelPtr=pointer))
    assert [at[0] for at in snmp.walk("mplsInSegmentMapIndex")] == [EAST, NORTH]
    until_equal(lambda: snmp.walk("mplsInterfacePerfOutLabelsInUse"), {(0,): 2, (WEST,): 0, (EAST,): 1, (NORTH,): 1})


def test_what_a_durable_row_points_to_outlasts_a_reboot(router, snmp):
    labels = [(0, number, 0) for number in (1, 2, 3, 4)]
    snmp.set(*map(new_resource, (1, 2, 3)), *(new_packet_label(label, 100 + label[1]) for label in labels))
    snmp.set(new_in(1, 0, LabelPtr=to_label(*labels[0]), TrafficParamPtr=to_resource(1), **DURABLE),
             new_out(1, 0, TopLabelPtr=to_label(*labels[1]), TrafficParamPtr=to_resource(2), **DURABLE),
             stack_entry(1, 1, LabelPtr=to_label(*labels[2]), **DURABLE, **GO))
    for label in labels[:3]:
        assert router.refuse(label_row(label, StorageType="volatile")) == (INCONSISTENT, "gmplsLabelStorageType")
    router.reboot()
    assert snmp.walk("gmplsLabelStorageType") == dict.fromkeys(labels[:3], "nonVolatile")
    assert list(snmp.walk("mplsTunnelResourceRowStatus")) == [(1,), (2,)]
    assert [snmp.get(f"mpls{side}SegmentTrafficParamPtr", index(1)) for side in ("In", "Out")] == [
        to_resource(1), to_resource(2)]


def test_the_entries_of_a_stack_share_one_storage_type(router, snmp):
    snmp.set(new_stack(9, [16, 17]))
    snmp.set(stack_entry(9, 2, **DURABLE))
    snmp.set(stack_entry(9, 3, Label=18, **GO))
    assert list(snmp.walk("mplsLabelStackStorageType").values()) == ["nonVolatile"] * 3
    assert router.refuse(stack_entry(9, 1, StorageType="volatile")) == (INCONSISTENT, "mplsLabelStackStorageType")
    snmp.set(new_xc((1, 0, 1), LabelStackIndex=octets(9)))
    assert snmp.get("mplsXCStorageType", index(1, 0, 1)) == "nonVolatile"


def test_a_hops_type_and_address_change_together(router, snmp):
    at, six = (1, 1, 1), packed("2001:db8::1")
    snmp.set(hop(at, AddrType="ipv4", IpAddr=packed("192.0.2.6"), **WAIT))
    for column, value in (("AddrType", "ipv6"), ("IpAddr", six), ("IpAddr", b"")):
        assert router.refuse(hop(at, **{column: value})) == (INCONSISTENT, "mplsTunnelHop" + column)
    for kind in ("ipv6", "unnum"):
        assert router.refuse(hop(at, AddrType=kind, IpAddr=b""))[0] == INCONSISTENT
    for kind, address in (("ipv6", six), ("unknown", b"")):
        snmp.set(hop(at, AddrType=kind, IpAddr=address))
        assert snmp.row("mplsTunnelHop", at, "AddrType IpAddr") == (kind, address)


def test_a_destination_and_its_origin_are_ip_addresses(router):
    address, source = address_index("192.0.2.1"), key(1) + (0, 0, 0)
    for other in ((0, 0), (0,) + address[1:], (3,) + address[1:], (16,) + address[1:]):
        for instance in (source + other + (1,) + address, source + address + (1,) + other):
            assert router.refuse(new_destination(instance))[0] == "noCreation", instance


def test_what_was_never_up_has_no_up_time(snmp):
    row = leaf(key(1), "192.0.2.65")
    snmp.set(new_tree(key(1)), new_destination(row))
    made = snmp.get(SYS_UP_TIME)
    until(lambda: snmp.get(SYS_UP_TIME) > made + 1, "the clock has moved on")
    assert (snmp.get("mplsTunnelTotalUpTime", key(1)), snmp.get("mplsTeP2mpTunnelDestTotalUpTime", row)) == (0, 0)


def test_each_link_has_a_count_of_fragments(snmp):
    until_equal(lambda: snmp.walk("mplsInterfacePerfOutFragmentedPkts"), {(0,): 0, (WEST,): 0, (NORTH,): 0})


def test_a_link_made_anew_has_a_new_discontinuity_time(machine, outside):
    def since():
        return machine.snmp.walk(f"{IF_X_ENTRY}.19").get((LAYER + WEST,))
    machine.start_daemon("interface west\nmpls-layer-interfaces yes\n")
    until(lambda: since() is not None, "the layer is shown")
    first = since()
    machine.ip("link delete west")
    until_equal(since, None)
    until(lambda: machine.snmp.get(SYS_UP_TIME) > first + 10, "the clock has moved on")
    machine.wire(outside, ["west"])
    until(lambda: since() is not None, "the layer is back")
    assert since() > first + 5


def test_the_drafts_links_have_a_label_space_and_its_lsps_push_where_they_must(machine):
    machine.start_daemon(draft.CONFIG)
    snmp = machine.snmp
    assert list(snmp.walk("draft:mplsInterfaceIsGlobalLabelSpace").values()) == ["true"] * 4
    for bindings, guilty in (
            (draft.new_out(1, None) + draft.new_xc((1, 0, 0, 1)), "PushTopLabel"),
            (draft.lsp((1, 0, 100, 1), None, LabelStackIndex=9), "PushTopLabel"),
            (draft.new_out(1, 200, 0, "192.0.2.6"), "IfIndex")):
        assert machine.refuse(bindings) == (INCONSISTENT, "draft:mplsOutSegment" + guilty), bindings
