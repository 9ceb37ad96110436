"""Who gets a link's bandwidth. That is decided alike with and without MPLS in the kernel."""
import pytest

from lab.manager import Refused
from lab.other_agent import BINDING, COMMIT_FAILED, COMMIT_SET, TEST_SET, UNDO_SET, OtherAgent
from lab.rows import EAST, NORTH, new_in, new_out, new_xc, out_segment, xc
from lab.te import head, key, new_resource, new_tunnel, origin, to_resource, tunnel
from lab.wait import until_equal

CONFIG = "interface east bandwidth {} admin-group 0x6\ninterface north bandwidth 500\n"


@pytest.fixture
def router(machine):
    machine.start_daemon(CONFIG.format(1000))
    return machine


def wanting(number, kbps, setup=0, holding=None):
    return new_resource(number, MeanRate=kbps) + head(
        key(number), number, 200, resource=number, SetupPrio=setup, HoldingPrio=setup if holding is None else holding)


def outcome(router, link=EAST):
    """The bandwidth that is left, and the tunnels that have none."""
    refused = {number: reason.split(b":")[0].decode()
               for (number, *_), reason in router.snmp.walk("mplsAgentdTunnelReason").items()
               if reason.startswith((b"not admitted", b"preempted"))}
    return router.snmp.get("mplsInterfaceAvailableBandwidth", (link,)), refused


def test_the_mean_rate_is_reserved_or_else_the_maximum(router, snmp):
    snmp.set(new_resource(1, MaxRate=900, MeanRate=100), new_resource(2, MaxRate=30), new_resource(3),
             *(head(key(number), number, 200, resource=number) for number in (1, 2, 3)))
    assert outcome(router) == (870, {})
    snmp.set(tunnel(key(1), AdminStatus="down"), tunnel(key(2), RowStatus="destroy"))
    assert outcome(router) == (1000, {})


def test_lsps_with_one_resource_share_one_reservation_on_each_link(router, snmp):
    snmp.set(wanting(1, 400), head(key(2), 2, 200, resource=1), new_out(3, 200, TrafficParamPtr=to_resource(1)),
             head(key(4), 4, 200, NORTH, resource=1))
    assert (outcome(router), outcome(router, NORTH)) == ((600, {}), (100, {}))
    snmp.set(tunnel(key(1), RowStatus="destroy"), tunnel(key(2), RowStatus="destroy"))
    assert outcome(router) == (600, {})
    snmp.set(out_segment(3, RowStatus="notInService"))
    assert outcome(router) == (1000, {})


def test_an_out_segments_own_pointer_is_booked_instead_of_its_tunnels(router, snmp):
    snmp.set(new_resource(1, MeanRate=100), new_resource(2, MeanRate=300),
             origin(1, 200, TrafficParamPtr=to_resource(1)), new_tunnel(key(1), (1, 0, 1), resource=2),
             new_tunnel(key(1, 1), (1, 0, 1), resource=2))
    assert outcome(router) == (900, {})


def test_an_out_segment_stays_booked_while_an_lsp_without_a_tunnel_merges_into_it(router, snmp):
    snmp.set(new_resource(1, MeanRate=100), new_out(1, 200, TrafficParamPtr=to_resource(1)), new_in(1, 101),
             new_in(2, 102), new_xc(1), new_tunnel(key(1), 1, Role="transit", AdminStatus="down"))
    assert outcome(router) == (1000, {})
    snmp.set(new_xc((1, 2, 1)))
    assert outcome(router) == (900, {})
    snmp.set(xc((1, 2, 1), RowStatus="destroy"))
    assert outcome(router) == (1000, {})


def test_an_equal_priority_waits_its_turn_also_across_a_restart(router, snmp):
    for number, kbps in ((3, 600), (1, 800), (2, 400)):
        snmp.set(wanting(number, kbps))
    assert outcome(router) == (0, {1: "not admitted"})
    assert router.tunnel_status(key(1)) == (
        'down: not admitted: link "east" has no room for the 800 kbit/s of resource 1')
    router.kill_daemon()
    router.start_daemon()
    snmp.set(tunnel(key(3), RowStatus="destroy"))
    assert outcome(router) == (600, {1: "not admitted"})
    snmp.set(tunnel(key(2), RowStatus="destroy"))
    assert outcome(router) == (200, {})


def test_preemption_takes_the_worst_first_and_no_more_than_it_needs(router, snmp):
    snmp.set(wanting(1, 100, 7), wanting(2, 500, 6), wanting(3, 300, 3))
    snmp.set(wanting(4, 800, 3))
    assert outcome(router) == (100, {4: "not admitted"})
    snmp.set(tunnel(key(4), RowStatus="destroy"), wanting(5, 500, 2))
    assert outcome(router) == (100, {2: "preempted"})
    router.restart_daemon()
    assert outcome(router) == (100, {2: "preempted"})
    snmp.set(tunnel(key(5), AdminStatus="down"))
    assert outcome(router) == (100, {})


def test_two_tunnels_that_could_preempt_each_other_do_so_once(router, snmp):
    snmp.set(wanting(1, 700, setup=0, holding=7))
    snmp.set(wanting(2, 700, setup=0, holding=7))
    snmp.set(wanting(3, 100))
    assert outcome(router) == (200, {1: "preempted"})


@pytest.mark.only("subagent")
def test_an_undone_set_gives_the_bandwidth_back_to_whoever_had_it(router, snmp):
    snmp.set(wanting(2, 700, 5))
    snmp.set(wanting(1, 700, 5))
    other = OtherAgent(router)
    for bindings in (wanting(3, 900, 0), tunnel(key(2), RowStatus="destroy")):
        snmp.begin_set(bindings + BINDING)
        other.answer(TEST_SET)
        other.answer(COMMIT_SET, COMMIT_FAILED)
        other.answer(UNDO_SET)
        with pytest.raises(Refused):
            snmp.receive()
        assert outcome(router) == (300, {1: "not admitted"})


def test_a_link_that_shrinks_keeps_the_best_holding_priorities(router, snmp):
    snmp.set(wanting(1, 400, 6), wanting(2, 400, 2))
    router.reload(CONFIG.format(500))
    until_equal(lambda: outcome(router), (100, {1: "not admitted"}))
    router.reload(CONFIG.format(800))
    until_equal(lambda: outcome(router), (0, {}))


@pytest.mark.parametrize("affinity, passing, failing", [
    ("IncludeAny", 3, 9), ("IncludeAll", 6, 7), ("ExcludeAny", 9, 3)])
def test_affinities_are_held_against_the_admin_group(router, snmp, affinity, passing, failing):
    snmp.set(new_resource(1, MeanRate=10), new_resource(2, MeanRate=20),
             head(key(1), 1, 200, resource=1, **{affinity + "Affinity": passing}),
             head(key(2), 2, 200, resource=2, **{affinity + "Affinity": failing}))
    assert outcome(router) == (990, {2: "not admitted"})
    assert "has admin-group 0x6, which fails its" in router.tunnel_status(key(2))
    router.reload(f"interface east bandwidth 1000 admin-group {0 if affinity == 'ExcludeAny' else 15}\n")
    until_equal(lambda: outcome(router), (970, {}))


def test_a_rename_changes_nothing_of_who_has_room(machine):
    machine.start_daemon("interface e* bandwidth 1000\n")
    machine.snmp.set(wanting(3, 600, setup=5))
    machine.snmp.set(wanting(2, 600, setup=3))
    machine.snmp.set(wanting(1, 600, setup=3))
    before = outcome(machine)
    assert before == (400, {1: "not admitted", 3: "preempted"})
    machine.ip("link set east down", "link set east name eastern up")
    until_equal(lambda: b'"eastern"' in machine.snmp.get("mplsAgentdTunnelReason", key(1)), True)
    machine.wait_until_idle()
    assert outcome(machine) == before
    machine.restart_daemon()
    until_equal(lambda: outcome(machine), before)
