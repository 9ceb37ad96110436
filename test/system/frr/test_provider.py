"""The daemon on the routers of a network that FRR runs. scripts/frr runs this."""
import ipaddress
import json
import signal
import tempfile
from collections import Counter
from pathlib import Path

import pytest

from lab.counters import Counts, sent
from lab.ctl import Ctl
from lab.frr import column_of_label, fec_of
from lab.ftn import FIRST_FOREIGN, lists, matched, passed_over
from lab.mib import oid_of
from lab.wait import until, until_equal
from provider import (DEAD_INTERVAL, ISIS_SR_PREFIX, LDP_PREFIXES, OSPF_SR_PREFIX, OTHER_UNROUTED, PREFIXES, TO_EGRESS,
                      UNROUTED, VPN_PREFIXES, VRF_INDEX, Provider, host_in, label_protocols, labels_pushed)


@pytest.fixture(scope="module")
def provider():
    with tempfile.TemporaryDirectory(prefix="mpls-") as name, Provider() as built:
        built.build(Path(name))
        built.wait_until_converged()  # here too, so that a network that never does fails only once
        yield built


@pytest.fixture
def network(provider):
    provider.wait_until_converged()
    return provider


def ping(namespace, address, count):
    report = namespace.run("ping", "-nq", "-c", str(count), "-i", "0.05", "-W", "10", address, check=False)
    assert f"{count} packets transmitted, {count} received" in report.stdout, report


def pings(count, prefix):
    return Counts(count, count * (104 if ":" in prefix else 84))


def foreign_rules(snmp):
    """The list and the index of the rule for each of PREFIXES."""
    firsts, lasts = snmp.walk("mplsFTNDestAddrMin"), snmp.walk("mplsFTNDestAddrMax")
    rules = {}
    for link, numbers in lists(snmp).items():
        for number in numbers:
            if number >= FIRST_FOREIGN:
                prefix, = ipaddress.summarize_address_range(
                    ipaddress.ip_address(firsts[number,]), ipaddress.ip_address(lasts[number,]))
                rules[str(prefix)] = link, number
    return {prefix: rules[prefix] for prefix in PREFIXES}


def own_rules(snmp):
    return [number for number in lists(snmp)[0] if number < FIRST_FOREIGN]


def cross_connect_of(snmp, number):
    return snmp.get("mplsFTNActionPointer", (number,))[len(oid_of("mplsXCLspId")):]


def out_segment_of(cross_connect):
    for _ in range(2):  # past the cross-connect's index and the in-segment's
        cross_connect = cross_connect[1 + cross_connect[0]:]
    return bytes(cross_connect[1:])


def ldp_fecs(router):
    """What the daemon calls each LDP label of the kernel's."""
    return {label: fec_of(router.snmp, label) for label, name in label_protocols(router).items() if name == "ldp"}


def wait_until_named_as_by_frr(network, router):
    def differences():
        given = network.frr[router].ldp_prefixes()
        return {label: (fec, given.get(label)) for label, fec in ldp_fecs(router).items()
                if fec is None or fec != given.get(label)}
    until_equal(differences, {})
    assert set(ldp_fecs(router).values()) >= set(LDP_PREFIXES)


def test_the_ingress_counts_each_prefix_also_across_a_restart(network):
    ingress, snmp = network.ingress, network.ingress.snmp
    ingress.wait_until_idle()
    rules, stacks = foreign_rules(snmp), labels_pushed(ingress)
    assert {prefix: link for prefix, (link, _) in rules.items()} == {
        prefix: VRF_INDEX if prefix in VPN_PREFIXES else 0 for prefix in PREFIXES}
    segments = {prefix: out_segment_of(cross_connect_of(snmp, number)) for prefix, (_, number) in rules.items()}
    assert len({tuple(stacks[prefix]) for prefix in VPN_PREFIXES}) == 1
    assert len({segments[prefix] for prefix in VPN_PREFIXES}) == 1
    assert len(set(segments.values())) == len(PREFIXES) - 1
    total = Counter()

    def ping_each():
        for count, prefix in enumerate(PREFIXES, 3):
            # The host has no IPv6, so those pings are the router's own.
            ping(ingress if ":" in prefix else network.host, host_in(prefix), count)
            total[prefix] += count

    def check_counts():
        assert foreign_rules(snmp) == rules
        assert {prefix: matched(snmp, *rule) for prefix, rule in rules.items()} == {
            prefix: pings(total[prefix], prefix) for prefix in PREFIXES}
        for prefix, segment in segments.items():
            packets, octets, *_ = pings(sum(total[each] for each in PREFIXES if segments[each] == segment), prefix)
            assert sent(snmp, segment) == Counts(packets, octets + 4 * len(stacks[prefix]) * packets), prefix

    ping_each()
    check_counts()
    ingress.stop_daemon()
    ping_each()
    ingress.start_daemon()
    ingress.wait_until_idle()
    check_counts()
    ping_each()
    check_counts()


def test_each_protocol_is_named(network):
    ingress, transit = network.ingress, network.transit
    for router in (ingress, transit):
        router.wait_until_idle()
    # LDP only adds labels to OSPF's routes, which stay OSPF's.
    assert {prefix: ingress.snmp.get("mplsAgentdFtnProtocol", rule)
            for prefix, rule in foreign_rules(ingress.snmp).items()} == {
        **dict.fromkeys((*LDP_PREFIXES, OSPF_SR_PREFIX), b"ospf"), ISIS_SR_PREFIX: b"isis",
        **dict.fromkeys(VPN_PREFIXES, b"bgp")}
    for router, expected in ((ingress, {"ldp", "ospf", "isis", "bgp"}), (transit, {"ldp", "ospf", "isis"})):
        protocols = label_protocols(router)
        assert set(protocols.values()) == expected
        assert {label: column_of_label(router.snmp, "mplsAgentdXCProtocol", label).decode()
                for label in protocols} == protocols

    # The ingress swaps these labels for the very labels that one prefix pushes. The transit router pops them.
    for prefix in (OSPF_SR_PREFIX, ISIS_SR_PREFIX):
        label, = labels_pushed(ingress)[prefix]
        assert (fec_of(ingress.snmp, label), fec_of(transit.snmp, label)) == (prefix, None)


def test_traceroute_shows_the_labels_of_a_vpn_that_the_transit_router_has_no_route_to(network):
    prefix = VPN_PREFIXES[0]
    outer, inner = labels_pushed(network.ingress)[prefix]
    assert network.transit.run("ip", "route", "get", "172.16.0.2", check=False).returncode
    text = network.host.run("traceroute", "-e", "-n", "-q", "1", "-N", "1", "-w", "20,0,0", host_in(prefix)).stdout
    assert f" 2  10.0.12.2 <MPLS:L={outer},E=0,S=0,T=1/L={inner},E=0,S=1,T=1>" in text, text
    assert "*" not in text and text.splitlines()[-1].split()[1] == host_in(prefix), text


def test_lsp_ping_follows_the_labels_of_ldp_and_segment_routing(network):
    def hops(target):
        results = Ctl(network.ingress).json(f"traceroute {target} --timeout 20")["results"]
        return [(each["nextHop"], each["labels"], each["result"]) for each in results]
    stacks = labels_pushed(network.ingress)
    for prefix, kind in ((LDP_PREFIXES[0], "ldp"), (OSPF_SR_PREFIX, "")):
        assert hops(f"{prefix} {kind}") == [
            ("10.0.12.2", stacks[prefix], None), ("10.0.23.2", [3], "label switched"), (None, None, "egress")]
    assert [hop[-1] for hop in hops(ISIS_SR_PREFIX)] == [None, "label switched", "egress"]


def test_ldp_labels_are_named_for_as_long_as_ldpd_can_be_asked(network):
    transit, frr = network.transit, network.frr[network.transit]
    for router in (network.ingress, transit):
        wait_until_named_as_by_frr(network, router)
    unnamed = dict.fromkeys(ldp_fecs(transit))
    assert not any("to" in route for route in transit.lfib().values()), "the transit router pops each label"

    assert "reloaded" in transit.reload("")
    until_equal(lambda: ldp_fecs(transit), unnamed)
    # ldpd is not asked while it has an access list.
    in_family = ("enable", "configure terminal", "mpls ldp", "address-family ipv4")
    frr.vty("ldpd", *in_family, "discovery targeted-hello accept from nobody")
    assert "reloaded" in transit.reload(network.configs[transit])
    transit.wait_for_log("LDP uses an access list")
    assert ldp_fecs(transit) == unnamed
    frr.vty("ldpd", *in_family, "no discovery targeted-hello accept")
    wait_until_named_as_by_frr(network, transit)

    # A zebra that ran would remove ldpd's routes, and leave no label to look at.
    before = len(transit.log())
    frr.send_signal("zebra", signal.SIGSTOP)
    try:
        frr.kill("ldpd")
        until_equal(lambda: ldp_fecs(transit), unnamed)
    finally:
        frr.send_signal("zebra", signal.SIGCONT)
    until_equal(lambda: ldp_fecs(transit), {})
    assert transit.log()[before:].count("check that ldpd is running") == 1

    frr.start("ldpd")
    network.wait_until_converged()
    wait_until_named_as_by_frr(network, transit)


def test_own_rules_work_beside_zebra_and_a_catch_all_spares_ospf(network):
    ingress, snmp = network.ingress, network.ingress.snmp
    own, = own_rules(snmp)
    ping(network.host, UNROUTED, 7)
    assert matched(snmp, 0, own) == pings(7, UNROUTED)

    assert "reloaded" in ingress.reload(f"{network.configs[ingress]}ftn {TO_EGRESS}\n")
    _, catch_all = own_rules(snmp)
    until_equal(lambda: passed_over(snmp, 0, catch_all), "")
    ingress.wait_until_idle()
    ping(ingress, OTHER_UNROUTED, 5)
    assert matched(snmp, 0, catch_all).packets >= 5  # it takes the sessions of LDP and BGP too

    def adjacency():
        neighbours = json.loads(network.frr[network.transit].vty("ospfd", "show ip ospf neighbor detail json"))
        neighbour, = neighbours["neighbors"].get("10.255.0.1", [{}])
        return neighbour.get("nbrState", "").split("/")[0], neighbour.get("stateChangeCounter")

    def hellos():
        traffic = json.loads(network.frr[network.transit].vty("ospfd", "show ip ospf interface traffic json"))
        return traffic["west"]["helloIn"]

    before, enough = adjacency(), hellos() + DEAD_INTERVAL + 2
    until(lambda: hellos() >= enough, "hellos have come for longer than the dead interval")
    assert adjacency() == before and before[0] == "Full"
    # Hellos are multicast, but a new adjacency needs unicast too.
    network.frr[ingress].vty("ospfd", "enable", "clear ip ospf neighbor")
    until(lambda: (now := adjacency()) != before and now[0] == "Full", "the adjacency has formed again")
    assert "reloaded" in ingress.reload(network.configs[ingress])
