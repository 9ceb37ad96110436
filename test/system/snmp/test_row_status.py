"""RFC 2579's state table, cell by cell, in every table."""
import pytest

from lab.mib import index
from lab.rows import EAST, columns, xc_index

# Prefix, index, the columns that a row needs, and another column with a value to change it to.
TABLES = [
    ("mplsInSegment", index(1), {"Label": 100}, {"NPop": 2}),
    ("mplsOutSegment", index(1), {"Interface": EAST, "NextHopAddrType": "ipv4", "NextHopAddr": b"\xc0\0\2\6"},
     {"TopLabel": 16}),
    ("mplsLabelStack", index(1) + (1,), {"Label": 100}, {"Label": 101}),
    ("mplsXC", xc_index(1), {}, {"LspId": b"ab"}),
]
ABSENT, REFUSED = "noSuchInstance", "inconsistentValue"
# For each state: what each value of the status column leads to, and then what writing another does.
ASKED = ("createAndGo", "createAndWait", "active", "notInService", "destroy", None)
WITH_ALL_COLUMNS = {
    ABSENT: ("active", "notInService", REFUSED, REFUSED, ABSENT, "inconsistentName"),
    "notReady": (REFUSED, REFUSED, "active", "notInService", ABSENT, "notInService"),
    "notInService": (REFUSED, REFUSED, "active", "notInService", ABSENT, "notInService"),
    "active": (REFUSED, REFUSED, "active", "notInService", ABSENT, "active"),
}
WITHOUT_THEM = {
    ABSENT: (REFUSED, "notReady", REFUSED, REFUSED, ABSENT, "inconsistentName"),
    "notReady": (REFUSED, REFUSED, REFUSED, REFUSED, ABSENT, "notReady"),
}


@pytest.fixture(params=TABLES, ids=[table[0] for table in TABLES])
def table(request, router):
    return Table(router, *request.param)


class Table:
    def __init__(self, router, prefix, instance, needed, change):
        self.router, self.prefix, self.instance, self.needed, self.change = router, prefix, instance, needed, change

    def bindings(self, **values):
        return columns(self.prefix, self.instance, **values)

    def status(self):
        return self.router.snmp.get(self.prefix + "RowStatus", self.instance)

    def put_in(self, state):
        self.router.snmp.set(self.bindings(RowStatus="destroy"))
        if state != ABSENT:
            self.router.snmp.set(self.bindings(
                RowStatus="createAndGo" if state == "active" else "createAndWait",
                **({} if state == "notReady" else self.needed)))
        assert self.status() == state

    def check(self, state, asked, given, expected):
        self.put_in(state)
        bindings = self.bindings(StorageType="volatile", **given, RowStatus=asked)
        if expected.startswith("inconsistent"):
            guilty = self.prefix + ("RowStatus" if asked else "StorageType")
            assert self.router.refuse(bindings) == (expected, guilty), (state, asked)
        else:
            self.router.snmp.set(bindings)
            assert self.status() == expected, (state, asked)


def test_the_state_table(table):
    cases = [(table.needed, WITH_ALL_COLUMNS)] + [({}, WITHOUT_THEM)] * bool(table.needed)
    for given, outcomes in cases:
        for state, row in outcomes.items():
            if state != "notReady" or table.needed:  # a cross-connect needs nothing, so it is always ready
                for asked, expected in zip(ASKED, row):
                    table.check(state, asked, given, expected)


def test_an_active_row_changes_only_on_its_way_in_or_out_of_service(table):
    (column, value), = table.change.items()
    table.put_in("active")
    for status in (None, "active"):
        assert table.router.refuse(table.bindings(RowStatus=status, **table.change)) == (REFUSED, table.prefix + column)
    for before, after in (("active", "notInService"), ("notInService", "active")):
        table.put_in(before)
        table.router.snmp.set(table.bindings(RowStatus=after, **table.change))
        assert (table.status(), table.router.snmp.get(table.prefix + column, table.instance)) == (after, value)


def test_values_that_are_never_written(table):
    table.put_in("active")
    for column, values in (("RowStatus", (0, "notReady", 7)), ("StorageType", ("other", "permanent", "readOnly"))):
        for value in values:
            assert table.router.refuse(table.bindings(**{column: value})) == ("wrongValue", table.prefix + column)


def test_a_new_row_shows_its_defaults_and_lacks_what_it_needs(snmp):
    for prefix, instance, _, _ in TABLES:
        snmp.set(columns(prefix, instance, RowStatus="createAndWait"))
    nothing = (0, 0)
    assert snmp.row("mplsInSegment", index(1),
                    "Interface Label LabelPtr NPop AddrFamily XCIndex Owner TrafficParamPtr StorageType") == (
        0, ABSENT, nothing, 1, "other", b"\0\0\0\1", "snmp", nothing, "volatile")
    assert snmp.row("mplsOutSegment", index(1),
                    "Interface PushTopLabel TopLabel TopLabelPtr NextHopAddrType NextHopAddr") == (
        ABSENT, "true", 0, nothing, "unknown", b"")
    assert snmp.row("mplsXC", xc_index(1), "LspId LabelStackIndex AdminStatus OperStatus") == (
        b"\0\0", b"\0", "up", "down")
    assert snmp.walk("mplsInSegmentLabel") == snmp.walk("mplsLabelStackLabel") == {}
