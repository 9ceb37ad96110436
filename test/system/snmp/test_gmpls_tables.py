"""The two modules of RFC 4803, as far as they need no MPLS in the kernel."""
import pytest

from lab.mib import octets, oid_of
from lab.rows import EAST, NORTH, WEST, columns, gmpls, in_segment, new_in, new_out, new_xc, out_segment, stack_entry
from lab.te import GO, label_row, new_packet_label, to_label, to_resource
from lab.wait import until_equal

INCONSISTENT = "inconsistentValue"
FREEFORM = "gmplsFreeformGeneralizedLabel"


def map_index(link, label, pointer):
    return (link, label, len(pointer), *pointer)


def test_rfc_4803s_section_6(router, snmp):
    snmp.set(label_row((WEST, 1, 0), Type=FREEFORM, Freeform=bytes.fromhex("123456789ABCDEF0"), **GO))
    snmp.set(label_row((EAST, 1, 0), Type=FREEFORM, Freeform=bytes.fromhex("FEDCBA9876543210"), **GO))
    wait = {"TrafficParamPtr": (0, 0), "RowStatus": "createAndWait"}
    for way_in, way_out, first, second in ((0x15, 0x12, WEST, EAST), (0x16, 0x13, EAST, WEST)):
        snmp.set(in_segment(way_in, Label=0, NPop=1, Interface=first, LabelPtr=to_label(first, 1, 0), **wait))
        snmp.set(out_segment(way_out, Interface=second, PushTopLabel="true", TopLabel=0,
                             TopLabelPtr=to_label(second, 1, 0), **wait))
    snmp.set(gmpls("In", 0x15, Direction="forward"), gmpls("Out", 0x12, Direction="forward"))
    snmp.set(gmpls("In", 0x16, Direction="reverse"), gmpls("Out", 0x13, Direction="reverse"))
    rows = [(b"\1", 0x15, 0x12), (b"\2", 0x16, 0x13)]
    for row in rows:
        snmp.set(new_xc(row, LspId=b"\1\2", LabelStackIndex=b"\0"))
    for binding in (in_segment(0x15, RowStatus="active"), in_segment(0x16, RowStatus="active"),
                    out_segment(0x12, RowStatus="active"), out_segment(0x13, RowStatus="active")):
        snmp.set(binding)
    assert {(router.status(row), router.reason(row)) for row in rows} == {
        ("notPresent", "one of its labels is not a packet label, and Linux switches only packets")}
    assert snmp.walk("mplsInSegmentMapIndex") == {
        map_index(WEST, 0, to_label(WEST, 1, 0)): octets(0x15), map_index(EAST, 0, to_label(EAST, 1, 0)): octets(0x16)}
    assert snmp.get("gmplsLabelIndexNext") == 2


@pytest.mark.parametrize("kind, values", [
    ("gmplsMplsLabel", {"MplsLabel": 2 ** 23}), ("gmplsPortWavelengthLabel", {"PortWavelength": 2 ** 32 - 1}),
    (FREEFORM, {"Freeform": bytes(range(64))}),
    ("gmplsSonetLabel", {"SonetSdhSignalIndex": 4095, "SonetSdhBranch": 7, "SonetSdhGroupBranch": 9}),
    ("gmplsSdhLabel", {"SonetSdhSignalIndex": 1, "SdhVc": 15, "SdhVcBranch": 3}),
    ("gmplsWavebandLabel", {"WavebandId": 1, "WavebandStart": 2, "WavebandEnd": 3})])
def test_labels_that_no_packet_bears_are_stored_and_cross_connected(router, snmp, kind, values):
    parts = [(0, 2 ** 31, part) for part in (1, 2)]
    snmp.set(*(label_row(part, Type=kind, **values, **GO) for part in parts))
    snmp.set(new_in(1, None, LabelPtr=to_label(*parts[0])), new_out(1, 200), new_xc(1, StorageType="nonVolatile"))
    router.restart_daemon()
    for part in parts:
        assert snmp.row("gmplsLabel", part, "StorageType " + " ".join(values)) == ("nonVolatile", *values.values())
    assert router.status(1) == "notPresent" and "not a packet label" in router.reason(1)
    assert router.refuse(label_row(parts[1], StorageType="volatile")) == (INCONSISTENT, "gmplsLabelStorageType")
    assert router.refuse(label_row(parts[1], RowStatus="destroy")) == (INCONSISTENT, "gmplsLabelRowStatus")
    assert router.refuse(new_in(2, None, LabelPtr=to_label(*parts[1]))) == (INCONSISTENT, "mplsInSegmentLabelPtr")


FOREIGN = (1, 3, 6, 1, 4, 1, 9)
BAD_INPUT = {
    "no type": (label_row((0, 9, 0), **GO), INCONSISTENT, "gmplsLabelRowStatus"),
    "no such link": (new_packet_label((99, 9, 0), 16), INCONSISTENT, "gmplsLabelRowStatus"),
    "a label of an active row": (label_row((0, 1, 0), MplsLabel=17), INCONSISTENT, "gmplsLabelMplsLabel"),
    "stopping a label in use": (label_row((0, 1, 0), RowStatus="notInService"), INCONSISTENT, "gmplsLabelRowStatus"),
    "a missing label": (new_in(2, 0, LabelPtr=to_label(0, 9, 0)), INCONSISTENT, "mplsInSegmentLabelPtr"),
    "the wrong column": (
        new_in(2, 0, LabelPtr=oid_of("gmplsLabelMplsLabel") + (0, 1, 0)), INCONSISTENT, "mplsInSegmentLabelPtr"),
    "the wrong table": (new_out(2, 0, TopLabelPtr=to_resource(1)), INCONSISTENT, "mplsOutSegmentTopLabelPtr"),
    "a pointer too long": (new_in(2, 0, LabelPtr=FOREIGN + (1,) * 105), "wrongValue", "mplsInSegmentLabelPtr"),
    "a label that a pointer holds": (new_in(2, 100), INCONSISTENT, "mplsInSegmentLabel"),
    "a reserved in-label": (new_in(2, 0, LabelPtr=to_label(0, 3, 0)), INCONSISTENT, "mplsInSegmentLabelPtr"),
    "implicit null in a stack": (
        stack_entry(1, 1, LabelPtr=to_label(0, 3, 0), **GO), INCONSISTENT, "mplsLabelStackLabelPtr"),
    "another link's label": (
        new_out(2, 0, EAST, TopLabelPtr=to_label(NORTH, 1, 0)), INCONSISTENT, "mplsOutSegmentTopLabelPtr"),
    "the direction of an active segment": (
        gmpls("In", 1, Direction="reverse"), INCONSISTENT, "gmplsInSegmentDirection"),
    "the direction of no segment": (
        gmpls("Out", 7, Direction="reverse"), "inconsistentName", "gmplsOutSegmentDirection"),
    "extra parameters in our modules": (
        new_in(2, 101) + gmpls("In", 2, ExtraParamsPtr=to_resource(1)), INCONSISTENT, "gmplsInSegmentExtraParamsPtr"),
    "unknown with another bit": (
        columns("gmplsInterface", (WEST,), SignalingCaps=b"\xc0"), "wrongValue", "gmplsInterfaceSignalingCaps"),
    "a link without MPLS": (
        columns("gmplsInterface", (EAST,), RsvpHelloPeriod=1), "noCreation", "gmplsInterfaceRsvpHelloPeriod"),
}


def test_bad_input_is_refused_by_name_and_changes_nothing(router, snmp):
    snmp.set(new_packet_label((0, 1, 0), 100), new_packet_label((0, 3, 0), 3), new_packet_label((NORTH, 1, 0), 300),
             new_in(1, 0, LabelPtr=to_label(0, 1, 0)))
    for what, (bindings, error, guilty) in BAD_INPUT.items():
        assert router.refuse(bindings) == (error, guilty), what


def test_the_longest_pointer_is_an_index_of_the_map(snmp):
    pointers = [FOREIGN + (2 ** 32 - 1,) * 104, FOREIGN]
    snmp.set(*(new_in(number, None, LabelPtr=pointer) for number, pointer in enumerate(pointers, 1)), new_in(3, 16))
    assert list(snmp.walk("mplsInSegmentMapIndex").items()) == [
        (map_index(0, 0, pointers[1]), octets(2)), (map_index(0, 0, pointers[0]), octets(1)),
        (map_index(0, 16, (0, 0)), octets(3))]


def test_the_sparse_rows_follow_their_base_rows(router, snmp, outside):
    snmp.set(new_out(1, 200, StorageType="nonVolatile"), gmpls("Out", 1, Direction="reverse", ExtraParamsPtr=FOREIGN),
             columns("gmplsInterface", (WEST,), SignalingCaps=b"\x6f", RsvpHelloPeriod=0))
    router.restart_daemon()
    assert list(snmp.walk("gmplsOutSegmentEntry").values()) == [2, 0, FOREIGN]
    assert snmp.walk("gmplsInterfaceSignalingCaps") == {(0,): b"\0", (WEST,): b"\x60", (EAST,): b"\0", (NORTH,): b"\0"}
    snmp.set(out_segment(1, RowStatus="destroy"))
    outside.ip("link set west down")
    until_equal(lambda: snmp.walk("gmplsInterfaceRsvpHelloPeriod"), {(0,): 3000, (NORTH,): 3000})
    assert snmp.walk("gmplsOutSegmentTable") == {}


def test_labels_and_pointers_follow_links_that_swap_their_indexes(router, snmp, outside):
    for number, link in enumerate((WEST, EAST), 1):
        snmp.set(new_packet_label((link, 1, 0), 100 + number),
                 new_in(number, 0, Interface=link, LabelPtr=to_label(link, 1, 0)))
    router.ip("link delete west", "link delete east")
    until_equal(lambda: snmp.walk("gmplsLabelTable"), {})
    assert router.refuse(new_packet_label((WEST, 1, 0), 16))[0] == "noCreation"
    router.ip(f"link add west index {EAST} type veth peer name east index {WEST}")
    until_equal(lambda: snmp.walk("gmplsLabelMplsLabel"), {(EAST, 1, 0): 101, (WEST, 1, 0): 102})
    router.restart_daemon()
    assert list(snmp.walk("mplsInSegmentLabelPtr").values()) == [to_label(EAST, 1, 0), to_label(WEST, 1, 0)]
