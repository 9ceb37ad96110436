"""MPLS-FTN-STD-MIB's tables do what RFC 3814 says. The packets are in forwarding/."""
import itertools
import random

import pytest

from lab.ftn import (FIRST_CONFIGURED, FIRST_FOREIGN, lists, mapping, new_mappings, new_rule, passed_over, rule,
                     to_tunnel)
from lab.manager import Refused, Typed
from lab.mib import INTEGER, index, oid_of
from lab.other_agent import BINDING, COMMIT_FAILED, COMMIT_SET, TEST_SET, UNDO_SET, OtherAgent
from lab.router import SYS_UP_TIME
from lab.rows import EAST, NORTH, WEST, columns, lsp, new_in, xc
from lab.te import GO, head, key, origin, packed, to_resource, to_xc, tunnel
from lab.wait import until, until_equal

DESTROY, VOLATILE = {"RowStatus": "destroy"}, {"StorageType": "volatile"}
NET = "198.51.100.0/24"
ABSENT = "noSuchInstance"
LAST = 2 ** 32 - 1


def new_rules(*numbers, **values):
    return sum((new_rule(number, 1, to=NET, **values) for number in numbers), [])


def test_a_rule_has_defaults_and_every_column_changes_while_it_is_active(router, snmp):
    snmp.set(rule(1, RowStatus="createAndWait"))
    defaults = dict(
        RowStatus="notReady", Descr=b"", Mask=ABSENT, AddrType="unknown", SourceAddrMin=b"", SourceAddrMax=b"",
        DestAddrMin=b"", DestAddrMax=b"", SourcePortMin=0, SourcePortMax=65535, DestPortMin=0, DestPortMax=65535,
        Protocol=255, Dscp=0, ActionType=ABSENT, ActionPointer=(0, 0), StorageType="nonVolatile")

    def read():
        return {name: snmp.get("mplsFTN" + name, (1,)) for name in defaults}
    assert read() == defaults
    snmp.set(rule(1, Mask=b"", ActionType="redirectLsp"))
    assert snmp.row("mplsFTN", (1,), "RowStatus Mask") == ("notInService", b"\0")
    snmp.set(rule(1, RowStatus="active"), new_mappings(WEST, 1))

    wanted = dict(
        RowStatus="active", Descr="é".encode() * 127, Mask=b"\xfc", AddrType="ipv6",
        SourceAddrMin=packed("2001:db8::1"), SourceAddrMax=packed("2001:db8::9"), DestAddrMin=packed("2001:db8:1::3"),
        DestAddrMax=packed("2001:db8:2::"), SourcePortMin=1, SourcePortMax=2, DestPortMin=3, DestPortMax=4,
        Protocol=17, Dscp=63, ActionType="redirectTunnel", ActionPointer=to_tunnel(key(4)), StorageType="volatile")
    snmp.set(rule(1, **{**wanted, "RowStatus": None}))
    assert read() == wanted

    # A range that the mask leaves out may be upside down, until its bit is set.
    snmp.set(rule(1, Mask=b"\x0c", SourceAddrMin=packed("2001:db8::a"), DestPortMin=5))
    for mask in (b"\x8c", b"\x1c"):
        assert router.refuse(rule(1, Mask=mask)) == ("inconsistentValue", "mplsFTNMask")
    # So may any range of a rule that is out of service, which keeps its place in the list.
    snmp.set(rule(1, RowStatus="notInService", Mask=b"\xfc"))
    assert router.refuse(rule(1, RowStatus="active")) == ("inconsistentValue", "mplsFTNRowStatus")
    assert lists(snmp) == {WEST: [1]} and "not active" in passed_over(snmp, WEST, 1)


def test_index_next_offers_a_free_index_to_whoever_takes_it_first(router, snmp):
    for expected in (1, 2, 3):
        assert snmp.get("mplsFTNIndexNext") == snmp.get("mplsFTNIndexNext") == expected
        snmp.set(rule(expected, RowStatus="createAndWait"))
        assert router.refuse(new_rules(expected)) == ("inconsistentValue", "mplsFTNRowStatus")
    snmp.set(new_rules(FIRST_CONFIGURED - 1))
    assert snmp.get("mplsFTNIndexNext") == 4

    # A new LSP or tunnel must not inherit the traffic of a rule that still points to an old one.
    snmp.set(new_rule(4, 7), new_rule(5, key(8)))
    assert (snmp.get("mplsXCIndexNext"), snmp.get("mplsTunnelIndexNext")) == (b"\0\0\0\x08", 9)


def test_a_list_renumbers_itself_and_is_read_in_order_with_one_getnext_for_each_rule(snmp):
    def rows():
        return list(snmp.walk("mplsFTNMapRowStatus"))
    snmp.set(new_rules(1, 2, 3))
    for link, previous, number in ((WEST, 0, 1), (WEST, 1, 2), (EAST, 0, 2)):
        snmp.set(mapping(link, previous, number, **GO))
    snmp.set(mapping(WEST, 1, 3, **GO, **VOLATILE))
    assert rows() == [(WEST, 0, 1), (WEST, 1, 3), (WEST, 3, 2), (EAST, 0, 2)]
    assert snmp.get("mplsFTNMapRowStatus", (WEST, 1, 2)) == ABSENT
    assert list(snmp.walk("mplsFTNMapStorageType").values()) == ["nonVolatile", "volatile"] + ["nonVolatile"] * 2
    assert snmp.walk("mplsAgentdFtnProtocol") == dict.fromkeys(
        [(WEST, 1), (WEST, 2), (WEST, 3), (EAST, 2)], b"mpls-agentd")

    status, storage = oid_of("mplsFTNMapRowStatus"), oid_of("mplsFTNMapStorageType")
    assert [snmp.next(status + (link, previous, 0))[0] for link, previous in (
        (WEST, 0), (WEST, 1), (WEST, 3), (EAST, 0), (EAST, 2))] == [
        status + (WEST, 0, 1), status + (WEST, 1, 3), status + (WEST, 3, 2), status + (EAST, 0, 2),
        storage + (WEST, 0, 1)]

    snmp.set(mapping(WEST, 1, 2, **DESTROY))  # no row has this index any more
    snmp.set(mapping(WEST, 3, 2, RowStatus="active", **VOLATILE))
    assert lists(snmp) == {WEST: [1, 3, 2], EAST: [2]}
    snmp.set(mapping(WEST, 1, 3, **DESTROY))
    assert rows() == [(WEST, 0, 1), (WEST, 1, 2), (EAST, 0, 2)]
    assert snmp.row("mplsFTNMap", (WEST, 1, 2), "RowStatus StorageType") == ("active", "volatile")
    assert snmp.get("mplsFTNRowStatus", (3,)) == "active"


def test_destroying_a_rule_takes_it_out_of_every_list(router, snmp):
    snmp.set(new_rules(1, 2, 3), new_mappings(0, 2, 1), new_mappings(WEST, 1, 2, 3), new_mappings(EAST, 2))
    snmp.set(rule(2, **DESTROY))
    assert lists(snmp) == {0: [1], WEST: [1, 3]}
    assert list(snmp.walk("mplsAgentdFtnReason")) == [(0, 1), (WEST, 1), (WEST, 3)]
    snmp.set(new_rules(2))
    router.reboot()
    assert lists(snmp) == {0: [1], WEST: [1, 3]}
    snmp.set(rule(1, **DESTROY), mapping(WEST, 0, 1, **DESTROY), mapping(WEST, 1, 3, **VOLATILE))
    assert snmp.walk("mplsFTNMapStorageType") == {(WEST, 0, 3): "volatile"}


def test_the_order_of_bindings_does_not_matter(snmp):
    snmp.set(new_rules(1, 2, 3, 4, 5, **VOLATILE))
    # Inserts a chain of two, moves the first rule to the end, and removes another.
    steps = [mapping(0, 2, 4, **GO, **VOLATILE), mapping(0, 4, 5, **GO, **VOLATILE), mapping(0, 0, 1, **DESTROY),
             mapping(0, 5, 1, **GO, **VOLATILE), mapping(0, 2, 3, **DESTROY)]
    for order in itertools.permutations(steps):
        snmp.set(new_mappings(0, 1, 2, 3, **VOLATILE))
        snmp.set(*order)
        assert lists(snmp) == {0: [2, 4, 5, 1]}, order
        snmp.set(*(mapping(*row, **DESTROY) for row in snmp.walk("mplsFTNMapRowStatus")))


def edit_at_random(chance, link, order, numbers):
    """Changes the list `order`, and returns the bindings that do the same to the link's."""
    bindings, rows = [], list(zip([0, *order], order))
    for previous, number in rows:
        if chance.random() < 0.2:
            bindings += mapping(link, previous, number, **DESTROY)
            order.remove(number)
    free = chance.sample([number for number in numbers if number not in order], len(numbers) - len(order))
    for previous in chance.sample([0, *order], min(2, len(order) + 1)):
        chain = [free.pop() for _ in range(min(chance.randint(0, 3), len(free)))]
        if set(zip([previous, *chain], chain)).isdisjoint(rows):  # one SET cannot destroy and create one instance
            at = [0, *order].index(previous)
            order[at:at] = chain
            bindings += new_mappings(link, *chain, after=previous, **VOLATILE)
    return bindings


@pytest.mark.only("subagent")
def test_random_edits_do_what_they_do_to_a_python_list(router, snmp):
    chance = random.Random(3814)
    numbers = [*range(1, 12), 300, FIRST_CONFIGURED - 1]
    expected = {0: [], WEST: [], NORTH: []}
    snmp.set(new_rules(*numbers, **VOLATILE))
    for step in range(200):
        if step % 10 == 9:
            number = chance.choice(numbers)
            snmp.set(rule(number, **DESTROY))
            expected = {link: [other for other in order if other != number] for link, order in expected.items()}
            bindings = new_rules(number, **VOLATILE)
        else:
            bindings = rule(1, RowStatus="active")
        for link, order in expected.items():
            bindings += edit_at_random(chance, link, order, numbers)
        chance.shuffle(bindings)
        snmp.set(bindings)
        assert lists(snmp) == {link: order for link, order in expected.items() if order}, bindings
    router.restart_daemon()
    assert lists(snmp) == expected


@pytest.mark.only("subagent")
def test_a_hundred_insertions_at_one_place(router, snmp):
    """Each one halves the gap between two stored ranks, which have only 64 bits."""
    numbers = list(range(3, 103))
    snmp.set(new_rules(1, 2, *numbers), *(new_mappings(link, 1, 2) for link in (0, WEST, EAST)))
    for previous, number in zip([1, *numbers], numbers):
        snmp.set(mapping(0, 0, number, **GO), mapping(WEST, 1, number, **GO), mapping(EAST, previous, number, **GO))
    expected = {0: [*reversed(numbers), 1, 2], WEST: [1, *reversed(numbers), 2], EAST: [1, *numbers, 2]}
    assert lists(snmp) == expected
    router.reboot()
    assert lists(snmp) == expected


def test_getnext_finds_its_way_into_the_lists_from_any_oid(router, snmp):
    # The links' names are not in the order of their indexes, nor the lists in that of the rules.
    router.reload("ftn in north to 203.0.113.0/24 out east 200 via 192.0.2.6\n")
    big = FIRST_CONFIGURED - 1
    snmp.set(new_rules(1, 5, 300, big), rule(6, RowStatus="createAndWait"), new_mappings(0, 300, 1, 6),
             new_mappings(WEST, big, 5, 1, 300), new_mappings(EAST, 5), new_mappings(NORTH, 1))
    chance = random.Random(1)
    arcs = [0, 1, 2, 5, WEST, EAST, NORTH, 15, 300, big, FIRST_CONFIGURED, FIRST_FOREIGN, LAST]
    for root in ("mplsFTNObjects", "mplsAgentdFtnTable"):
        everything = [oid for oid, _ in snmp.walk_typed(root)]
        for _ in range(700):
            oid = chance.choice(everything)
            kept = max(len(oid) - chance.randint(0, 4), len(oid_of(root)))
            oid = oid[:kept] + tuple(chance.choices(arcs, k=chance.randint(0, 4)))
            if (expected := next((other for other in everything if other > oid), None)):
                assert snmp.next(oid)[0] == expected, oid


def test_each_table_says_when_it_last_changed(router, snmp, outside):
    def stamps():
        return {name: snmp.get(f"mplsFTN{name}LastChanged") for name in ("Table", "MapTable")}

    def changed_by(action, *arguments):
        before = stamps()
        # The daemon knows the master's clock only to a few ticks.
        start = until(lambda: (now := snmp.get(SYS_UP_TIME)) > max(before.values()) + 5 and now, "the clock has moved")
        action(*arguments)
        changed = {name: stamp for name, stamp in stamps().items() if stamp != before[name]}
        assert all(start - 5 <= stamp <= snmp.get(SYS_UP_TIME) + 1 for stamp in changed.values())
        return " ".join(changed)

    def replace_west():
        router.ip("link delete west")
        router.wire(outside, ["west"], shift=20)
        until_equal(lambda: lists(snmp), {WEST + 20: [2]})
    for bindings, expected in [
        (new_rules(1, 2), "Table"),
        (new_mappings(WEST, 1, 2), "MapTable"),
        (rule(1, Descr=b"voice"), "Table"),
        (rule(1, Descr=b"voice") + mapping(WEST, 0, 1, RowStatus="active") + rule(9, **DESTROY), ""),
        (mapping(WEST, 0, 1, **VOLATILE), "MapTable"),
        (origin(1, 200), ""),
        (mapping(WEST, 0, 1, **DESTROY) + mapping(WEST, 2, 1, **GO), "MapTable"),
        (rule(1, **DESTROY), "Table MapTable"),
    ]:
        assert changed_by(snmp.set, bindings) == expected, bindings
    assert changed_by(router.refuse, new_rules(3) + new_mappings(WEST, 3, 4)) == ""
    assert changed_by(replace_west) == "MapTable"
    line = "ftn to 203.0.113.0/24 out east 200 via 192.0.2.6\n"
    assert [changed_by(router.reload, text) for text in (line, line, "")] == ["Table MapTable", "", "Table MapTable"]
    if not router.standalone:  # whose sysUpTime starts anew
        assert changed_by(router.restart_daemon, line) == "Table MapTable"


V4, V6 = packed("198.51.100.1"), packed("2001:db8::1")
ADDRESSES = ("SourceAddrMin", "SourceAddrMax", "DestAddrMin", "DestAddrMax")
# Each case is a SET, sent while the list of west is rules 1, 2 and 3, and rules 4 and 5 are in none.
# It comes with the guilty column and some words of the reason.
CASES = {
    "notWritable": [
        (columns("mplsFTN", (0,), IndexNext=9), "IndexNext", "read-only"),
        (columns("mplsFTN", (0,), MapTableLastChanged=9), "MapTableLastChanged", "read-only"),
        (columns("mplsFTN", (WEST, 1), PerfMatchedPackets=0), "PerfMatchedPackets", "read-only"),
        (mapping(WEST, 1, 2, PrevIndex=0), "MapPrevIndex", "no such writable"),
    ],
    "wrongType": [
        (rule(1, DestPortMin=Typed(INTEGER, 1)), "DestPortMin", "must be an Unsigned32"),
    ],
    "wrongLength": [
        *((rule(1, **{name: bytes(size)}), name, "0, 4 or 16") for name, size in zip(ADDRESSES, (3, 5, 8, 20))),
        (rule(1, Descr=bytes(256)), "Descr", "255"),
        (rule(1, Mask=b"\x40\0"), "Mask", "not 2"),
    ],
    "wrongValue": [
        *((rule(1, AddrType=kind), "AddrType", "2") for kind in ("ipv4z", "ipv6z", "dns")),
        (rule(1, SourcePortMax=65536), "SourcePortMax", "65535"),
        (rule(1, Protocol=256), "Protocol", "255"),
        *((rule(1, Dscp=dscp), "Dscp", "63") for dscp in (-1, 64)),
        (rule(1, ActionType=3), "ActionType", "1 or 2"),
        (rule(1, RowStatus="notReady"), "RowStatus", "not 3"),
        (rule(1, StorageType="permanent"), "StorageType", "2 or 3"),
        (mapping(WEST, 0, 1, StorageType="readOnly"), "MapStorageType", "2 or 3"),
        (mapping(WEST, 0, 1, RowStatus=2), "MapRowStatus", "1, 4 or 6"),
        (mapping(WEST, 0, 4, RowStatus=5), "MapRowStatus", "1, 4 or 6"),
    ],
    "noCreation": [
        *((columns("mplsFTN", instance, **GO), "RowStatus", "malformed") for instance in [(), (0,), (9, 1)]),
        *((rule(number, RowStatus="createAndWait"), "RowStatus", "2147483648")
          for number in (FIRST_CONFIGURED, FIRST_FOREIGN, LAST)),
        *((columns("mplsFTNMap", instance, **GO), "MapRowStatus", "malformed")
          for instance in [(WEST, 4), (WEST, 0, 0), (WEST, 0, 4, 1), (2 ** 31, 0, 4)]),
        (mapping(WEST, 0, FIRST_FOREIGN, **GO), "MapRowStatus", "route"),
    ],
    "inconsistentName": [
        (rule(9, Descr=b"no status"), "Descr", "exist"),
        (mapping(WEST, 0, 4, **VOLATILE), "MapStorageType", "exist"),
        (mapping(WEST, 3, 9, **GO), "MapRowStatus", "there is no rule 9"),
        (rule(4, **DESTROY) + mapping(WEST, 3, 4, **GO), "MapRowStatus", "there is no rule 4"),
        (mapping(WEST, 3, 1, **GO), "MapRowStatus", "rule 1 cannot be in one list twice"),
        (mapping(WEST, 3, 3, **GO), "MapRowStatus", "rule 3 cannot be in one list twice"),
        (mapping(WEST, 0, 4, **GO) + mapping(WEST, 3, 4, **GO), "MapRowStatus", "rule 4 cannot be in one list twice"),
        (mapping(WEST, 5, 4, **GO), "MapRowStatus", "rule 5 is not in the list"),
        (mapping(EAST, 1, 4, **GO), "MapRowStatus", "rule 1 is not in the list"),
        (mapping(WEST, 1, 2, **DESTROY) + mapping(WEST, 2, 4, **GO), "MapRowStatus", "rule 2 is not in the list"),
        (mapping(WEST, 3, FIRST_CONFIGURED, **GO), "MapRowStatus", "there is no rule 2147483648"),
        (mapping(WEST, FIRST_FOREIGN, 4, **GO), "MapRowStatus", "no rule can follow one"),
        (mapping(WEST, 4, 4, **GO), "MapRowStatus", "rule 4 is not in the list"),
        (mapping(WEST, 4, 5, **GO) + mapping(WEST, 5, 4, **GO), "MapRowStatus", "is not in the list"),
        (mapping(WEST, 1, 4, **GO) + mapping(WEST, 1, 5, **GO), "MapRowStatus", "the same place"),
        (mapping(99, 0, 4, **GO), "MapRowStatus", "there is no link with ifIndex 99"),
    ],
    "inconsistentValue": [
        (rule(9, Mask=b"\0", **GO), "RowStatus", "mplsFTNActionType"),
        (rule(9, ActionType="redirectLsp", **GO), "RowStatus", "mplsFTNMask"),
        (mapping(WEST, 1, 2, **GO), "MapRowStatus", "exists"),
        (mapping(WEST, 0, 2, RowStatus="active"), "MapRowStatus", "exist"),
        (rule(1, DestAddrMin=packed("198.51.101.0")), "DestAddrMin",
         "the destination range 198.51.101.0 to 198.51.100.255 is upside down"),
        (new_rule(9, 1, source=("2001:db8::100", "2001:db8::ff")), "SourceAddrMin",
         "the source range 2001:db8::100 to 2001:db8::ff is upside down"),
        (new_rule(9, 1, sport=(2, 1)), "SourcePortMin", "the port range 2 to 1 is upside down"),
        (new_rule(9, 1, dport=(256, 255)), "DestPortMin", "the port range 256 to 255 is upside down"),
        (rule(1, AddrType="unknown"), "AddrType", "must be ipv4(1) or ipv6(2)"),
        (new_rule(9, 1, Mask=b"\x80"), "Mask", "the mask has the source address"),
        (rule(1, AddrType="ipv6"), "AddrType", "has 4 octets"),
        (rule(1, DestAddrMax=V6), "DestAddrMax", "the highest destination address has 16 octets"),
        (rule(1, DestAddrMin=b""), "DestAddrMin", "the lowest destination address has 0 octets"),
        (rule(1, Mask=b"\xc0"), "Mask", "the lowest source address has 0 octets"),
        (rule(1, SourceAddrMin=V6), "SourceAddrMin", "the lowest source address has 16 octets"),
        (new_rule(9, 1, dscp=46, SourceAddrMax=V4), "SourceAddrMax", "does not fit mplsFTNAddrType 0"),
        (rule(1, ActionType="redirectTunnel"), "ActionType", "names mplsTunnelName"),
        *((rule(1, ActionPointer=pointer), "ActionPointer", "names mplsXCLspId") for pointer in (
            to_tunnel(key(1)), to_resource(1), oid_of("mplsXCRowStatus") + index(1, 0, 1), to_xc((1, 0, 1))[:-1],
            oid_of(".1.3.6.1.2.1.2.2.1.1.1"))),
        (new_rule(9, key(1)[:3]), "ActionPointer", "names mplsTunnelName"),
        (rule(1, ActionPointer=to_xc(7)), "ActionPointer", "has an in-segment"),
        (rule(1, Dscp=1) + rule(1, Dscp=2), "Dscp", "two values"),
    ],
}


def test_bad_ftn_input_gets_its_error_and_a_reason_and_changes_nothing(router, snmp):
    snmp.set(new_rules(1, 2, 3, 4, 5), new_mappings(WEST, 1, 2, 3))
    innocent = origin(77, 277) + new_rule(77, 77) + new_mappings(NORTH, 77)
    outcomes = [(error, "mplsFTN" + guilty, words, *router.refuse(innocent, bindings), router.last_refusal())
                for error, cases in CASES.items() for bindings, guilty, words in cases]
    assert [case for case in outcomes if case[:2] != case[3:5] or case[2] not in case[5]] == []


def test_one_set_makes_an_lsp_a_tunnel_and_their_rules_or_none_of_them(router, snmp):
    edge = (new_mappings(WEST, 1, 2) + new_rule(1, 1, to=NET) + new_rule(2, key(1), dscp=46) + origin(1, 200)
            + head(key(1), 2, 201))
    snmp.set(lsp(7, 100, 207))
    assert router.refuse(edge, new_in(8, 100)) == ("inconsistentValue", "mplsInSegmentLabel")
    assert router.refuse(edge, mapping(EAST, 1, 2, **GO)) == ("inconsistentName", "mplsFTNMapRowStatus")
    snmp.set(edge)
    assert lists(snmp) == {WEST: [1, 2]}

    # A pointer may name nothing, or a row that is missing. The rule stays as it is.
    snmp.set(xc((1, 0, 1), **DESTROY), tunnel(key(1), **DESTROY), new_rule(3, 1, ActionPointer=(0, 0)),
             mapping(WEST, 2, 3, **GO))
    assert snmp.walk("mplsFTNRowStatus") == dict.fromkeys([(1,), (2,), (3,)], "active")
    assert list(snmp.walk("mplsFTNActionPointer").values()) == [to_xc((1, 0, 1)), to_tunnel(key(1)), (0, 0)]
    assert lists(snmp) == {WEST: [1, 2, 3]} and "points to nothing" in passed_over(snmp, WEST, 3)


@pytest.mark.only("subagent")
def test_a_set_that_is_undone_leaves_the_lists_as_they_were(router, snmp):
    snmp.set(new_rules(1, 2, 3), new_mappings(0, 2), new_mappings(WEST, 1, 2, 3))
    other = OtherAgent(router)
    snmp.begin_set(rule(2, **DESTROY) + new_rules(4) + mapping(WEST, 0, 1, **DESTROY)
                   + new_mappings(WEST, 4, 1, after=3) + BINDING)
    other.answer(TEST_SET)
    other.expect(COMMIT_SET)
    router.wait_until_idle()  # it has committed
    other.respond(COMMIT_FAILED)
    other.answer(UNDO_SET)
    with pytest.raises(Refused, match="commitFailed"):
        snmp.receive()
    for _ in range(2):
        assert lists(snmp) == {0: [2], WEST: [1, 2, 3]} and snmp.get("mplsFTNIndexNext") == 4
        router.reboot()


def test_a_reboot_leaves_the_non_volatile_rules_in_their_order(router, snmp):
    def rows():
        return snmp.walk("mplsFTNTable"), snmp.walk("mplsFTNMapTable")
    snmp.set(origin(1, 200), new_rules(1, 2, 3, 4), rule(7, RowStatus="createAndWait"),
             new_rule(6, key(1), "2001:db8::/32", ("2001:db8:1::1", "2001:db8:1::7"), (1, 2), 3, 6, 46, Descr=b"all"))
    durable, _ = rows()
    snmp.set(new_rules(5, **VOLATILE), new_mappings(WEST, 4, 5, 6, 2, 1), mapping(0, 0, 5, **GO))
    snmp.set(mapping(WEST, 2, 3, **GO, **VOLATILE), mapping(WEST, 0, 7, **GO), mapping(WEST, 0, 4, **VOLATILE))
    assert snmp.get("mplsXCStorageType", index(1, 0, 1)) == snmp.get("mplsFTNStorageType", (5,)) == "volatile"
    everything = rows()
    router.kill_daemon()
    router.start_daemon()
    assert rows() == everything and lists(snmp) == {0: [5], WEST: [7, 4, 5, 6, 2, 3, 1]}

    router.reboot()
    assert rows()[0] == durable and snmp.walk("mplsXCRowStatus") == {}
    assert lists(snmp) == {WEST: [7, 6, 2, 1]}
    snmp.set(new_rules(5))  # a new rule does not inherit the places of the old one
    router.restart_daemon()
    assert lists(snmp) == {WEST: [7, 6, 2, 1]}


def test_a_list_follows_its_link_by_name(router, snmp, outside):
    snmp.set(new_rules(1, 2, 3), new_mappings(WEST, 2, 1), new_mappings(EAST, 1, 2))
    router.ip("link set east down", "link set east name orient", "link add east index 50 type veth",
              "link delete west")
    snmp.set(mapping(EAST, 1, 3, **GO))  # a SET sees all earlier events
    router.reboot()
    assert lists(snmp) == {WEST: [2, 1], EAST: [1, 3, 2]}
    snmp.set(mapping(WEST, 0, 2, **DESTROY))

    # Another link with the same index has a list of its own.
    router.ip(f"link add stranger index {WEST} type veth")
    until_equal(lambda: lists(snmp), {EAST: [1, 3, 2]})
    snmp.set(new_mappings(WEST, 3, 1))
    router.wire(outside, ["west"], shift=20)
    until_equal(lambda: lists(snmp), {WEST: [3, 1], EAST: [1, 3, 2], WEST + 20: [1]})


WIDE = ("::1", "ffff:ffff:ffff:ffff:ffff:ffff:ffff:fffe")  # takes 254 prefixes


@pytest.mark.only("subagent")
def test_the_limits_on_prefixes_and_policy_rules_hold_exactly(router, snmp):
    def over(*bindings):
        assert router.refuse(*bindings)[0] == "resourceUnavailable"
        return router.last_refusal()
    router.kill_snmpd()
    router.start_snmpd("agentXTimeout 60")  # as in a real installation: these SETs may take more than a second
    router.wait_until_served()
    wide = range(101, 230)
    snmp.set(*(new_rule(number, 1, to=WIDE) for number in wide), new_rule(1, 1), new_rules(2))
    snmp.set(new_mappings(WEST, 1, *wide))  # 2 + 129 * 254
    assert "32769 destination prefixes, and the limit is 32768" in over(new_mappings(EAST, 2))
    snmp.set(rule(1, AddrType="ipv4"), new_mappings(EAST, 2))
    assert "32769 destination" in over(rule(2, DestAddrMax=packed("198.51.101.0")))
    snmp.set(rule(101, RowStatus="notInService"), new_mappings(0, 2))
    assert "32769 destination" in over(rule(101, RowStatus="active"))
    snmp.set(*(rule(number, **DESTROY) for number in wide), rule(1, **DESTROY))

    snmp.set(*(new_rule(number, 1, source=WIDE, dport=53) for number in range(11, 16)),  # 5 * 254 * 3
             new_rule(16, 1, source=WIDE, dport=53, proto=17), new_rule(17, 1, source=("0.0.0.4", "255.255.255.255")),
             new_rule(18, 1, dscp=46), new_mappings(WEST, *range(11, 19)))  # + 254 + 30 + 2
    assert "4097 policy rules, and the limit is 4096" in over(rule(2, Mask=b"\x44"), mapping(0, 0, 2, **DESTROY))
    assert "4098 policy rules" in over(new_mappings(EAST, 18))
    snmp.set(new_mappings(EAST, 18), mapping(WEST, 17, 18, **DESTROY), new_mappings(NORTH, 2))
