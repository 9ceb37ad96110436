"""What an operator finds without asking for it: the log of SETs, sysORTable, and notifications from the file."""
import re

import pytest

from lab import draft, mib
from lab.ftn import mapping, new_mappings, new_rule, rule
from lab.manager import Typed
from lab.mib import INTEGER, OCTETS, octets
from lab.router import BASIC_MODULES, IF_ENTRY
from lab.rows import (NORTH, WEST, destroy_lsp, in_segment, lsp, new_in, new_out, new_stack, new_xc, out_segment, tail,
                      xc)
from lab.te import GO, head, key, new_resource, one_of_each, origin, resource, tunnel
from lab.wait import until, until_equal

OR_ID, OR_DESCRIPTION = ".1.3.6.1.2.1.1.9.1.2", ".1.3.6.1.2.1.1.9.1.3"
SWITCHES = ("mplsXCNotificationsEnable", "mplsTunnelNotificationEnable", "mplsTeP2mpTunnelNotificationEnable")


def set_lines(router):
    return re.findall(r"^mpls-agentd: SET(?: from (.*?))?: (.*)", router.log(), re.M)


def logged(router, *groups):
    """What the log says of a SET."""
    before = len(set_lines(router))
    router.snmp.set(*groups)
    (sender, changes), = until(lambda: set_lines(router)[before:], "the SET is in the log")
    assert sender == ("127.0.0.1" if router.standalone else "")
    return changes


def test_lsps_are_logged_in_the_words_of_an_lsp_line(router):
    swap = 'LSP in 100 out "east" 200 via 192.0.2.6'
    assert logged(router, lsp(1, 100, 200), tail(2, 102)) == f"added {swap}; added LSP in 102 local"
    assert logged(router, xc(1, AdminStatus="down")) == f"changed {swap}: admin status down (was up)"
    assert logged(router, xc(1, AdminStatus="down")) == "nothing changed"
    assert logged(router, out_segment(1, RowStatus="notInService", TopLabel=201)) == (
        'changed out-segment out "east" 200 via 192.0.2.6 into out-segment out "east" 201 via 192.0.2.6: '
        "status notInService (was active)")
    assert logged(router, destroy_lsp(1)) == 'removed LSP in 100 out "east" 201 via 192.0.2.6'

    assert logged(router, new_in(3, 103, Interface=WEST, NPop=2), new_out(3, 203, NORTH), new_stack(3, [16, 17]),
                  new_xc(3, LabelStackIndex=octets(3), StorageType="nonVolatile")) == (
        'added LSP in "west" 103 out "north" 203/16/17 via 192.0.2.10 (storage nonVolatile); '
        'added in-segment in "west" 103 (pops 2)')
    assert logged(router, xc(3, RowStatus="destroy")).startswith('removed the cross-connect of LSP in "west" 103 out')
    logged(router, new_out(5, 0, PushTopLabel="false"))
    assert "unused top label 77 (was 0)" in logged(router, out_segment(5, RowStatus="notInService", TopLabel=77))
    assert logged(router, in_segment(4, RowStatus="createAndWait")) == (
        "added in-segment in (no label yet) (status notReady)")


def test_tunnels_are_logged_by_name_and_a_name_cannot_forge_a_line(router):
    name = r'tunnel 1 "a\nSET: b" instance 0 from 192.0.2.1 to 203.0.113.9'
    way = 'LSP from here out "east" 200 via 192.0.2.6'
    assert logged(router, head(key(1), 1, 200, Name=b"a\nSET: b"), new_resource(1, MaxRate=5)) == (
        f"added {way}; added {name} (on {way}); added resource 1 (maximum rate 5 kbit/s)")
    assert logged(router, tunnel(key(1), RowStatus="destroy"), resource(1, RowStatus="destroy")) == (
        f"removed {name}; removed resource 1")
    assert logged(router, [(SWITCHES[0], (0,), "true")]) == "changed notifications: cross-connects on (was off)"


def test_ftn_rules_are_logged_in_the_words_of_an_ftn_line_and_with_their_places(router):
    first = 'FTN rule 1 (to 198.51.100.0/24) for LSP from here out "east" 200 via 192.0.2.6'
    second = ("FTN rule 2 (from 2001:db8::1-2001:db8::9 proto 17 dport 53-54 dscp 46) "
              'for tunnel 1 "gold" instance 0 from 192.0.2.1 to 203.0.113.9')
    logged(router, origin(1, 200), head(key(1), 2, 201, Name=b"gold"))
    assert logged(router, new_rule(1, 1, to="198.51.100.0/24"), new_mappings(WEST, 1)) == (
        f'added {first} (storage nonVolatile); added FTN mapping of rule 1 to "west" (storage nonVolatile)')
    assert logged(router, new_rule(2, key(1), ("2001:db8::1", "2001:db8::9"), proto=17, dport=(53, 54), dscp=46,
                                   Descr=b"a\nb"), mapping(WEST, 1, 2, **GO)) == (
        f'added {second} (description "a\\nb", storage nonVolatile); '
        'added FTN mapping of rule 2 to "west" (place after rule 1, storage nonVolatile)')
    assert logged(router, mapping(WEST, 0, 1, RowStatus="destroy"), mapping(WEST, 2, 1, **GO)) == (
        'changed FTN mapping of rule 1 to "west": place after rule 2 (was first)')
    assert logged(router, rule(2, RowStatus="destroy")) == f'removed {second}; removed FTN mapping of rule 2 to "west"'
    assert logged(router, rule(1, Mask=b"", AddrType="unknown", DestAddrMin=b"", DestAddrMax=b"")) == (
        f"changed {first} into {first.replace('to 198.51.100.0/24', 'all packets')}")


def test_every_kind_of_row_has_words_and_a_large_set_still_one_line(router):
    changes = logged(router, one_of_each())
    for words in ("GMPLS label 1", "hop 1 of path 1 in list 1 (address 192.0.2.6", "CR-LDP part of resource 1",
                  "P2MP tree of tunnel 2", "destination 2001:db8::9 of tunnel 2", "label 16 at position 1",
                  "FTN rule 1 (to 198.18.0.0/24)", "FTN mapping of rule 1 to interface 0"):
        assert words in changes
    assert "0x" not in changes
    changes = logged(router, *(lsp(number, 1000 + number, 200) for number in range(10, 210)))
    assert changes.count("added LSP") + int(re.search(r"; and (\d+) more$", changes)[1]) == 200


def test_a_refused_set_is_not_logged_as_a_change(router):
    router.refuse(new_in(1, 5))
    logged(router, tail(1, 100))
    assert len(set_lines(router)) == 1


@pytest.mark.only("standalone")
def test_the_sender_is_named_and_no_secret(machine):
    machine.addresses += ",udp6:[::1]:161"
    machine.start_daemon('createUser noc SHA "hush hush" AES\nrwuser noc priv\nrwcommunity6 hush ::1\n')
    for credentials in (("-v3", "-u", "noc", "-l", "priv", "-a", "SHA", "-A", "hush hush", "-x", "AES", "-X",
                         "hush hush", "127.0.0.1"), ("-v2c", "-c", "hush", "udp6:[::1]")):
        machine.run("snmpset", "-t", "60", *credentials, ".1.3.6.1.2.1.10.166.2.1.15.0", "i", "1",
                    env=machine.environment)
    assert [sender for sender, _ in set_lines(machine)] == ['127.0.0.1 (user "noc")', "::1"]
    assert "hush" not in machine.log()

    location = [(".1.3.6.1.2.1.1.6", (0,), Typed(OCTETS, b"Rack 7"))]
    assert logged(machine, location, tail(1, 100)) == 'added LSP in 100 local; set sysLocation to "Rack 7"'
    assert logged(machine, [(f"{IF_ENTRY}.7", (NORTH,), Typed(INTEGER, 2))]) == 'set ifAdminStatus of "north" to down'


@pytest.mark.parametrize("config", ["", draft.ON], ids=["standard", "draft"])
def test_sysortable_lists_the_modules_and_the_capability_statements(machine, config):
    def listed():
        descriptions = machine.snmp.walk(OR_DESCRIPTION)
        return sorted(oid for row, oid in machine.snmp.walk(OR_ID).items()
                      if descriptions.get(row, b"").startswith(b"mpls-agentd: "))

    def statement(module, folder):
        return mib.numbers(next(
            node["oid"] for node in mib.module(module, folder)["nodes"].values() if node["nodetype"] == "capabilities"))
    expected = [mib.oid_of(root) for root in mib.roots()] + [statement("MPLS-AGENTD-CAPABILITY", mib.MIBS)]
    if config:
        expected += [mib.oid_of("draft:mplsLsrMIB"), statement("MPLS-AGENTD-DRAFT-CAPABILITY", mib.DRAFT_PATH)]
    machine.start_daemon(config)
    # snmpd crashes when the first row of its sysORTable is removed, so it needs its usual row for SNMPv2-MIB.
    machine.restart_agent(BASIC_MODULES + ",sysORTable,snmp_mib")
    until_equal(listed, sorted(expected))
    if not machine.standalone:
        machine.kill_daemon()
        until_equal(listed, [])


def test_a_notifications_line_holds_its_switches_on_and_is_not_stored(machine):
    def switches():
        return [machine.snmp.get(name) for name in SWITCHES]
    machine.start_daemon("notifications Cross-Connects tunnels\n")
    assert switches() == ["true", "true", "false"]
    assert machine.refuse([(SWITCHES[0], (0,), "false")])[0] == "inconsistentValue"
    assert 'a "notifications" line keeps it on' in machine.last_refusal()
    machine.snmp.set([(SWITCHES[2], (0,), "true")])
    machine.reload("")
    assert switches() == ["false", "false", "true"]
    machine.restart_daemon(draft.ON + "notifications all\n")
    assert switches() == ["true"] * 3
    assert [machine.snmp.get(f"draft:mpls{kind}TrapEnable") for kind in ("Interface", "InSegment", "OutSegment", "XC")
            ] == ["true"] * 4


def test_a_links_admin_status_is_logged_also_when_it_first_overrides_the_configuration(machine):
    machine.start_daemon("interface west\n" + draft.ON)
    for status, was in (("up", "as configured"), ("down", "up")):
        assert logged(machine, [("draft:mplsInterfaceAdminStatus", (WEST,), status)]) == (
            f'changed link "west": MPLS admin status {status} (was {was})')
