"""Bad input gets the error that RFC 3416 names, at the guilty binding, and changes nothing."""
import pytest

from lab.manager import Refused, Typed
from lab.mib import INTEGER, index, octets, oid_of
from lab.rows import (EAST, WEST, columns, fan_out, foreign, in_segment, lsp, new_in, new_out,
                      new_stack, new_xc, out_segment, stack_entry, xc)

GO = {"RowStatus": "createAndGo"}
ONE = Typed(INTEGER, 1)
OTHER_TABLE = oid_of("mplsXCLspId") + index(1, 1, 1)

# Each case is a SET, sent while LSP 1 swaps 100 for 200, with the guilty object and a word of the reason.
CASES = {
    "notWritable": [
        (in_segment(1, Owner="other"), "mplsInSegmentOwner", "read-only"),
        (in_segment(1, Index=b"\2"), "mplsInSegmentIndex", "no such writable"),
        ([("mplsLsrObjects", (99, 0), ONE)], "mplsLsrObjects", "no such writable"),
    ],
    "wrongType": [
        (new_in(2, ONE), "mplsInSegmentLabel", "must be an Unsigned32, and is an INTEGER"),
        (columns("mplsInSegment", (99,), Label=ONE), "mplsInSegmentLabel", "Unsigned32"),  # before noCreation
    ],
    "wrongLength": [
        (new_xc(2, LspId=b"abc"), "mplsXCLspId", "must be 2 or 6, not 3"),
        (new_xc(2, LabelStackIndex=b""), "mplsXCLabelStackIndex", "1 to 24"),
        (new_out(2, 200, NextHopAddr=b"abcde"), "mplsOutSegmentNextHopAddr", "0, 4 or 16"),
    ],
    "wrongValue": [
        *((new_in(2, label), "mplsInSegmentLabel", "16 to 1048574") for label in (3, 15, 1048575, 2 ** 32 - 1)),
        (new_out(2, 1048576), "mplsOutSegmentTopLabel", "1048575"),
        (new_stack(2, [3]), "mplsLabelStackLabel", "0, 2 or 16"),
        (xc(1, AdminStatus="testing"), "mplsXCAdminStatus", "1 or 2"),
        (new_xc(2, LabelStackIndex=foreign(100)), "mplsXCLabelStackIndex", "0xff"),
    ],
    "noCreation": [
        (new_in(0, 101), "mplsInSegmentLabel", "0x00"),
        (new_out(foreign(100), 200), "mplsOutSegmentInterface", "0xff"),
        *((columns("mplsInSegment", instance, **GO), "mplsInSegmentRowStatus", "malformed")
          for instance in [(), (0,), (2, 1), (1, 1, 1), (1, 256), (25,) + (1,) * 25, (2 ** 32 - 1, 1)]),
        (new_xc((2, 0, 0)), "mplsXCRowStatus", "at least one segment"),
        (new_xc((0, 2, 2)), "mplsXCRowStatus", "0x00"),
        (new_xc((2, foreign(100), 2)), "mplsXCRowStatus", "0xff"),
        (stack_entry(2, 0, **GO), "mplsLabelStackRowStatus", "malformed"),
        (stack_entry(2, 2 ** 31, **GO), "mplsLabelStackRowStatus", "malformed"),
        ([("mplsXCNotificationsEnable", (1,), "true")], "mplsXCNotificationsEnable", "malformed"),
    ],
    "inconsistentName": [(fan_out(2, "loadShare"), "mplsAgentdXCFanOut", "does not exist")],
    "inconsistentValue": [
        (new_in(2, 100), "mplsInSegmentLabel", "in use by in-segment 0x00000001"),
        (new_in(2, 100, Interface=WEST), "mplsInSegmentLabel", "in use"),
        (new_in(2, 0), "mplsInSegmentLabel", "reserved"),
        (new_in(2, 917504), "mplsInSegmentLabel", "private-labels"),
        (new_in(2, 101, Interface=99), "mplsInSegmentInterface", "no link with ifIndex 99"),
        (new_in(2, 101, NPop=9), "mplsInSegmentNPop", "at most 8"),
        (new_in(2, None, LabelPtr=OTHER_TABLE), "mplsInSegmentLabelPtr", "names gmplsLabelType"),
        (new_in(2, 101, TrafficParamPtr=OTHER_TABLE), "mplsInSegmentTrafficParamPtr", "ResourceMaxRate"),
        (new_out(2, 200, TopLabelPtr=OTHER_TABLE), "mplsOutSegmentTopLabelPtr", "names gmplsLabelType"),
        (stack_entry(2, 1, LabelPtr=OTHER_TABLE, **GO), "mplsLabelStackLabelPtr", "names gmplsLabelType"),
        *((new_out(2, label), "mplsOutSegmentTopLabel", "reserved") for label in (1, 4, 15)),
        (new_out(2, 200, 0, via=None), "mplsOutSegmentInterface", "no link"),
        (new_out(2, 200, EAST, via=None), "mplsOutSegmentRowStatus", '"east" is not point-to-point'),
        (new_out(2, 200, NextHopAddrType="ipv6"), "mplsOutSegmentNextHopAddr", "4 octets has type 1"),
        (new_out(2, 200, NextHopAddrType="dns"), "mplsOutSegmentNextHopAddrType", "ipv4(1) or ipv6(2)"),
        *((new_out(2, 200, via=via), "mplsOutSegmentNextHopAddr", "unicast")
          for via in ("0.0.0.0", "224.0.0.5", "ff02::2")),
        (new_xc((2, 1, 2)), "mplsXCRowStatus", "belongs to cross-connect 0x00000001"),
        (new_xc((2, 2, 1)), "mplsXCRowStatus", "belongs to cross-connect 0x00000001"),
        (new_out(2, None) + new_xc((2, 0, 2)), "mplsOutSegmentPushTopLabel", "starts an LSP"),
        (new_out(2, None) + new_xc(2, LabelStackIndex=octets(9)), "mplsOutSegmentPushTopLabel", "has a label stack"),
        (new_xc((2, 2, 0), LabelStackIndex=octets(9)), "mplsXCLabelStackIndex", "ends here"),
        (new_stack(9, range(100, 130)) + lsp(2, 102, 202, LabelStackIndex=octets(9)),
         "mplsXCLabelStackIndex", "31 labels"),
        (new_stack(9, range(100, 131)), "mplsLabelStackRowStatus", "at most 30 entries"),
        (xc(1, AdminStatus="up") + xc(1, AdminStatus="down"), "mplsXCAdminStatus", "two values"),
        (xc(1, StorageType="nonVolatile") + out_segment(1, StorageType="volatile"),
         "mplsOutSegmentStorageType", "cannot be volatile"),
        (new_xc((1, 1, 2)) + fan_out(1, "replicate") + fan_out((1, 1, 2), "loadShare"), "mplsAgentdXCFanOut", "both"),
    ],
    "resourceUnavailable": [
        (sum((new_xc((1, 1, number)) for number in range(2, 66)), []), "mplsXCRowStatus", "at most 64"),
    ],
}


@pytest.mark.parametrize("error", CASES)
def test_refusal(router, snmp, error):
    snmp.set(lsp(1, 100, 200))
    for count, (bindings, guilty, words) in enumerate(CASES[error], 1):
        assert router.refuse(lsp(77, 177, 277), bindings) == (error, guilty), bindings
        assert words in router.last_refusal() and router.last_refusal()[:200] in router.log()
        assert snmp.get("mplsAgentdRefusals") == count


def test_the_first_of_several_bad_bindings_is_named_across_modules(snmp):
    snmp.set(lsp(1, 100, 200))
    with pytest.raises(Refused, match="wrongValue at binding 2"):
        snmp.set(xc(1, AdminStatus="down"), fan_out(1, 3), new_in(2, ONE))
    with pytest.raises(Refused, match="inconsistentValue at binding 3"):
        snmp.set(new_in(3, 101), new_in(2, 101))


def test_a_row_out_of_service_may_hold_what_an_active_one_may_not(router, snmp):
    snmp.set(lsp(1, 100, 200), in_segment(2, Label=100, Interface=99, RowStatus="createAndWait"))
    assert snmp.row("mplsInSegment", index(2), "RowStatus Interface") == ("notInService", 99)
    assert router.refuse(in_segment(2, RowStatus="active")) == ("inconsistentValue", "mplsInSegmentRowStatus")
    router.ip("link add late index 99 type veth")
    snmp.set(in_segment(2, RowStatus="active"), in_segment(1, RowStatus="notInService"))
    assert snmp.walk("mplsInSegmentMapIndex") == {(99, 100, 2, 0, 0): octets(2)}


def test_a_rule_holds_whichever_row_comes_last(router, snmp):
    snmp.set(new_xc((1, 0, 1)), new_stack(9, range(100, 129)), lsp(2, 102, 202, LabelStackIndex=octets(9)))
    assert router.refuse(new_out(1, None)) == ("inconsistentValue", "mplsOutSegmentPushTopLabel")
    assert router.refuse(stack_entry(9, 50, Label=16, **GO)) == ("inconsistentValue", "mplsLabelStackRowStatus")
