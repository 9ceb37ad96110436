"""The AGENT-CAPABILITIES statements say what a running daemon does."""
import re

import pytest

from lab import draft, mib
from lab.ftn import new_rule
from lab.manager import Refused, Typed
from lab.packets import Tun
from lab.rows import WEST
from lab.te import key, leaf, new_resource, new_tunnel, one_of_each, probe

TUN = 20  # a point-to-point link, where an out-segment needs no next hop
MALFORMED = (99,) * 5
MEASURED = re.compile("SegmentPerf|LookupFailures|TunnelPerf|BranchPerf|BranchDiscontinuity|PrivateLabelDrops|ARHop"
                      "|AgentdLink(In|Out)(Errors|Discards)|FTNPerf|AgentdExceptions|AgentdResult")
DRAFT_MEASURED = re.compile("Octets|Packets|Errors|Discards|FailedLabelLookup")
# A free instance in each table that has a RowStatus.
ROWS = {
    "mplsInSegmentEntry": mib.index(9), "mplsOutSegmentEntry": mib.index(9), "mplsXCEntry": mib.index(8, 8, 8),
    "mplsLabelStackEntry": mib.index(9) + (1,), "mplsTunnelEntry": key(9), "mplsTunnelHopEntry": (9, 1, 1),
    "mplsTunnelResourceEntry": (9,), "mplsTunnelCRLDPResEntry": (7,), "gmplsLabelEntry": (0, 9, 0),
    "mplsTeP2mpTunnelEntry": key(7), "mplsTeP2mpTunnelDestEntry": leaf(key(8), "203.0.113.1"),
    "mplsFTNEntry": (9,), "mplsFTNMapEntry": (WEST, 0, 7), "mplsAgentdProbeEntry": (9,),
    "draft:mplsInSegmentEntry": (WEST, 109), "draft:mplsOutSegmentEntry": (9,), "draft:mplsXCEntry": (8, 0, 108, 8),
    "draft:mplsLabelStackEntry": (9, 1), "draft:mplsTSpecEntry": (9,)}
VALUES = {
    "mplsInSegmentLabel": 109, "mplsOutSegmentInterface": TUN, "mplsLabelStackLabel": 16,
    "mplsFTNMask": b"\0", "mplsFTNActionType": "redirectLsp", "mplsAgentdProbeTarget": "tunnel",
    "gmplsLabelType": "gmplsMplsLabel", "draft:mplsOutSegmentIfIndex": TUN, "draft:mplsLabelStackLabel": 16}
# What the value in VALUES calls for besides, as another value would call for something else.
IMPLIED = {"mplsAgentdProbeTarget": {"mplsAgentdProbeTunnel": mib.oid_of("mplsTunnelName") + key(9)}}
# The draft's index columns can be written, but only with what the instance says.
IN_INDEX = {f"draft:mpls{name}" for name in (
    "InSegmentIfIndex", "InSegmentLabel", "OutSegmentIndex", "XCIndex", "LabelStackIndex", "TSpecIndex")}


@pytest.fixture
def router(machine):
    Tun(machine, "tun0", TUN)
    machine.start_daemon(draft.CONFIG + "lsp in 500 out east 600/700 via 192.0.2.6\n")
    machine.snmp.set(new_resource(7), new_tunnel(key(7)), new_rule(7, 7))  # for the CR-LDP, P2MP and map rows
    return machine


@pytest.fixture(params=mib.CAPABILITIES, ids=["standard", "draft"])
def claims(request):
    return mib.Capabilities(request.param)


def refusal(snmp, *bindings):
    try:
        snmp.set(list(bindings))
    except Refused as refused:
        return refused.status
    return None


def columns_of(claims, entry):
    return {name: node for name, node in claims.nodes.items()
            if node.oid[:-1] == claims.nodes[entry].oid and node.writable}


def tables(claims):
    """Each one with a RowStatus, as (entry, status column, free instance)."""
    for entry, node in claims.nodes.items():
        if node.details["nodetype"] == "row":
            for status in columns_of(claims, entry):
                if status.endswith("RowStatus"):
                    yield entry, status, ROWS[entry]


def required(claims, entry):
    return [(name, ROWS[entry], VALUES[name]) for name in claims.creation_requires(entry)]


def sufficient(claims, entry):
    needed = required(claims, entry)
    return needed + [(name, instance, value) for column, instance, _ in needed
                     for name, value in IMPLIED.get(column, {}).items()]


def probes(syntax):
    """Each value, or for a string each size, at or just beyond an edge of the syntax."""
    spans = [] if syntax.is_bits else syntax.ranges or [(number, number) for number in syntax.enums.values()]
    lowest, highest = (-2 ** 31, 2 ** 31 - 1) if syntax.tag == mib.INTEGER else (0, 2 ** 32 - 1)
    if not spans and syntax.tag in (mib.INTEGER, mib.UNSIGNED):
        spans = [(lowest, highest)]
    edges = {edge for low, high in spans for edge in (low - 1, low, high, high + 1) if lowest <= edge <= highest}
    if "MplsLabel" in syntax.conventions:
        edges.update(range(16))  # the reserved labels
    return {bytes(edge) if syntax.tag == mib.OCTETS else edge for edge in edges}


def test_the_groups_hold_what_is_served_and_no_more(router, snmp, claims):
    snmp.set(one_of_each(), probe(1, Target="labels", RowStatus="createAndWait"))
    if claims.prefix:
        modules, served, measured = (mib.DRAFT,), router.check_against_draft(), DRAFT_MEASURED
    else:
        modules, served, measured = mib.SERVED, router.check_against_modules(), MEASURED
    assert set(claims.includes) == set(modules)
    members = {claims.prefix + member for module, groups in claims.includes.items() for group in groups
               for member in mib.module(module, mib.DRAFT_PATH)["groups"][group]["members"]}
    notifications = {name for name, node in claims.nodes.items() if node.details["nodetype"] == "notification"}
    # What takes an MPLS kernel is held against the modules in forwarding/.
    unseen = {name for name, node in claims.nodes.items() if node.readable and measured.search(name)}
    assert members == served | unseen | notifications
    assert set(claims.variations) <= members | {entry for entry, _, _ in tables(claims)}


def test_what_is_read_fits_the_syntax(snmp, claims):
    snmp.set(one_of_each())
    for name, clauses in claims.variations.items():
        if "SYNTAX" in clauses:
            values = [value for _, value in snmp.walk_typed(name)]
            assert values and all(claims.syntax(name, "SYNTAX").allows(*value) for value in values), name


def test_a_row_needs_what_creation_requires_and_no_more(snmp, claims):
    for entry, status, instance in tables(claims):
        needed = required(claims, entry)
        for missing in needed:
            rest = [binding for binding in needed if binding != missing]
            assert refusal(snmp, *rest, (status, instance, "createAndGo")) == "inconsistentValue", missing
            snmp.set(rest, [(status, instance, "createAndWait")])
            assert snmp.get(status, instance) == "notReady", missing
            snmp.set([(status, instance, "destroy")])
        assert refusal(snmp, *sufficient(claims, entry), (status, instance, "createAndGo")) is None, entry
        assert snmp.get(status, instance) == "active"


def test_every_other_column_has_the_default_that_is_claimed(snmp, claims):
    # These have no DEFVAL: the first two cannot be empty by their syntax, and libsmi takes no OID in a VARIATION.
    unwritten = {"mplsTunnelHopAsNumber": b"", "mplsTunnelHopAddrUnnum": b"", "mplsFTNActionPointer": (0, 0)}
    for entry, status, instance in tables(claims):
        given = sufficient(claims, entry)
        snmp.set(given, [(status, instance, "createAndGo")])
        for name in columns_of(claims, entry).keys() - {status, *(name for name, _, _ in given)} - IN_INDEX:
            assert snmp.get(name, instance) == (unwritten[name] if name in unwritten else claims.default(name)), name
    if not claims.prefix:
        assert snmp.get("gmplsInterfaceSignalingCaps", (WEST,)) == claims.default("gmplsInterfaceSignalingCaps")


def test_a_refined_column_takes_its_write_syntax_and_no_more(snmp, claims):
    instances = {"draft:mplsInterfaceAdminStatus": (WEST,)}
    for entry, status, instance in tables(claims):
        can_wait = "createAndWait" in claims.nodes[status].syntax.enums
        snmp.set(required(claims, entry), [(status, instance, "createAndWait" if can_wait else "createAndGo")])
        instances.update(dict.fromkeys(columns_of(claims, entry), instance))
    for name, clauses in claims.variations.items():
        if claims.nodes[name].writable and clauses.keys() & {"SYNTAX", "WRITE-SYNTAX"} and name not in IN_INDEX:
            syntax = claims.syntax(name, "WRITE-SYNTAX")
            for value in probes(syntax) | probes(claims.nodes[name].syntax):
                refused = refusal(snmp, (name, instances[name], value))
                assert (refused is None) == syntax.allows(syntax.tag, value), (name, value, refused)


def test_no_column_is_narrower_than_is_claimed(snmp, claims):
    """The instance is malformed, so a value that the column can hold ends in noCreation."""
    for name, node in claims.nodes.items():
        if not node.writable or name.endswith("RowStatus"):
            continue
        syntax = claims.syntax(name, "WRITE-SYNTAX")
        for value in probes(syntax):
            if syntax.allows(syntax.tag, value):
                assert refusal(snmp, (name, MALFORMED, Typed(syntax.tag, value))) == "noCreation", (name, value)
            elif name in IN_INDEX:
                assert refusal(snmp, (name, MALFORMED, Typed(syntax.tag, value))) == "wrongValue", (name, value)
