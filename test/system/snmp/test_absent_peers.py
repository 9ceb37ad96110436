"""Addresses, names, sinks and masters that come late or go away. The daemon starts, answers and tries again."""
import re
import socket
from pathlib import Path

import pytest

from lab.manager import GET, NOTHING, decode
from lab.master import Master
from lab.mib import SERVED, numbers, oid_of
from lab.router import ADDRESS, after_mounting
from lab.rows import destroy_lsp, lsp
from lab.traps import TrapReceiver
from lab.wait import until

standalone_only, subagent_only = pytest.mark.only("standalone"), pytest.mark.only("subagent")
COLD_START, AUTHENTICATION_FAILURE = ".1.3.6.1.6.3.1.1.5.1", ".1.3.6.1.6.3.1.1.5.5"
LINES = "rwcommunity lab 127.0.0.0/8\nauthtrapenable 1\n"


class Names:
    """A hosts file that the test writes, and a name server that keeps each other name waiting for a second."""

    def __init__(self, router):
        self.hosts, resolver = router.folder / "hosts", router.folder / "resolv.conf"
        self.hosts.write_text("")
        resolver.write_text("nameserver 127.0.0.1\noptions timeout:1 attempts:1\n")
        router.socket().bind(("127.0.0.1", 53))
        self.wrapper = (after_mounting("--bind", self.hosts, "/etc/hosts")
                        + after_mounting("--bind", resolver, "/etc/resolv.conf"))


def provoke_trap(router):
    router.snmp.community = b"wrong"
    router.snmp.send(GET, [(oid_of("mplsMaxLabelStackDepth") + (0,), NOTHING)])
    router.snmp.community = b"lab"


def trap_in(message):
    return decode(message)[0].value[2].value[3].value[1].value[1].value


def listen(router, port=162):
    listening = router.socket(kind=socket.SOCK_STREAM)
    listening.settimeout(60)
    listening.bind(("127.0.0.1", port))
    listening.listen()
    return listening


@standalone_only
@pytest.mark.parametrize("address, command", [
    ("udp:203.0.113.1:161", "address add 203.0.113.1/32 dev lo"),
    ("udp6:[2001:db8::1]:161", "address add 2001:db8::1/128 dev lo"),
    ("udp:@late:161", "link add late type bridge")], ids=["ipv4", "ipv6", "link"])
def test_an_address_to_listen_on_comes_late(machine, address, command):
    machine.addresses = address
    machine.launch_daemon("interface west\n")
    machine.wait_for_log(f'cannot listen on "{address}": this machine does not have that')
    machine.ip(command)
    machine.wait_for_log(f'serving at "{address}"')
    assert machine.listens_on(161) or ":161" in machine.run("ss", "-lnu6").stdout
    assert machine.log().count("cannot listen") == 1


@standalone_only
def test_the_link_to_listen_on_is_made_again(machine):
    machine.ip("link add late type bridge")
    machine.addresses += ",udp:@late:1161"
    machine.start_daemon("")
    machine.ip("link delete late")
    machine.ip("link add late type bridge")
    until(lambda: "%late:1161" in machine.run("ss", "-lnu").stdout, "it listens on the new link")


@standalone_only
def test_a_source_that_may_be_half_of_a_secret_is_not_logged(machine):
    machine.start_daemon("rocommunity two hushwords\n", Names(machine).wrapper)
    machine.wait_for_log("cannot resolve the source on line 1")
    assert "hushwords" not in machine.log()


@standalone_only
def test_names_resolve_late(machine):
    names, traps = Names(machine), TrapReceiver(machine)
    machine.addresses = f"{ADDRESS},udp:router.example:1161"
    machine.agent_lines = LINES + "rocommunity named nms.example\ntrap2sink nms.example lab\n"
    machine.start_daemon("", names.wrapper)
    machine.wait_for_log('cannot resolve "nms.example"')
    machine.snmp.set(lsp(1, 100, 200))
    assert machine.ignores(b"named")

    names.hosts.write_text("127.0.0.1 nms.example router.example\n")
    machine.wait_for_log('serving at "udp:router.example:1161"')
    until(lambda: COLD_START in traps.file.read_text(), "the coldStart that waited has come")
    assert not machine.ignores(b"named")


@standalone_only
def test_a_name_that_is_shut_out_keeps_the_community_closed_until_it_resolves(machine):
    names = Names(machine)
    machine.start_daemon("rwcommunity wide !guest.example\nrwcommunity wide default\n", names.wrapper)
    assert machine.ignores(b"wide")
    names.hosts.write_text("192.0.2.99 guest.example\n")
    until(lambda: not machine.ignores(b"wide"), "the others are let in")


@standalone_only
def test_an_inform_that_waits_for_a_route_is_neither_sent_nor_dropped(machine):
    machine.agent_lines = LINES + "informsink 203.0.113.9 lab\n"
    machine.start_daemon("")
    machine.wait_for_log("Network is unreachable")
    assert (machine.snmp.get("mplsAgentdNotificationsDropped"), machine.snmp.get(".1.3.6.1.2.1.11.29")) == (0, 0)


@standalone_only
def test_an_inform_that_the_receiver_refuses_is_counted_and_logged(machine):
    TrapReceiver(machine, "exactEngineID 0x8000000004aabb")
    machine.agent_lines = LINES + "trapsess -v 3 -Ci -e 0x8000000004aabb -u stranger 127.0.0.1\n"
    machine.start_daemon("")
    machine.wait_for_log("it refuses informs: Unknown user name")
    assert machine.snmp.get("mplsAgentdNotificationsDropped") == 1


@standalone_only
def test_a_sink_gets_what_waited_for_its_route(machine):
    machine.agent_lines = LINES + "trap2sink 203.0.113.9 lab\n"
    machine.start_daemon("")
    machine.wait_for_log('cannot notify the sink "203.0.113.9": Network is unreachable')
    sink = machine.socket()
    sink.settimeout(60)
    sink.bind(("", 162))
    machine.ip("address add 203.0.113.9/32 dev lo")
    assert trap_in(sink.recv(2000)) == numbers(COLD_START)
    machine.wait_for_log('notifying the sink "203.0.113.9" again')


@standalone_only
def test_a_tcp_sink_starts_late_and_closes_twice(machine):
    machine.agent_lines = LINES + "trap2sink tcp:127.0.0.1:162 lab\n"
    machine.start_daemon("")
    machine.wait_for_log('cannot notify the sink "tcp:127.0.0.1:162": Connection refused')
    listening = listen(machine)
    for closings, expected in enumerate((COLD_START, AUTHENTICATION_FAILURE, AUTHENTICATION_FAILURE), 1):
        with listening.accept()[0] as stream:
            stream.settimeout(60)
            assert trap_in(stream.recv(2000)) == numbers(expected)
        until(lambda: machine.log().count("it closed the connection") == closings, "the daemon has noticed")
        provoke_trap(machine)


@standalone_only
def test_a_sink_that_reads_nothing_delays_no_request_and_no_other_sink(machine):
    with machine.entered():
        for name in ("tcp_rmem", "tcp_wmem"):
            Path("/proc/sys/net/ipv4", name).write_text("4096 4096 4096")
    listen(machine, 1162)
    traps = TrapReceiver(machine)
    machine.agent_lines = LINES + "trap2sink tcp:127.0.0.1:1162 lab\ntrap2sink 127.0.0.1 lab\n"
    machine.start_daemon("")

    def overflows():
        for _ in range(50):
            provoke_trap(machine)
        return machine.snmp.get("mplsAgentdNotificationsDropped") > 0
    until(overflows, "the sink's queue is full")
    assert 'waiting for the sink "tcp:127.0.0.1:1162"; dropping the oldest' in machine.log()
    until(lambda: traps.file.read_text().count(AUTHENTICATION_FAILURE) > 500, "the other sink has had them")


@standalone_only
def test_informs_that_nobody_answers_are_counted_and_logged(machine):
    machine.agent_lines = LINES + "trapsess -v 2c -Ci -r 0 -c lab 127.0.0.1\n"
    machine.start_daemon("")
    machine.wait_for_log("it does not answer informs")
    assert machine.snmp.get("mplsAgentdNotificationsDropped") == 1
    TrapReceiver(machine)
    provoke_trap(machine)
    machine.wait_for_log('notifying the sink "127.0.0.1" again')


@subagent_only
def test_a_master_over_tcp_has_a_late_name_and_restarts(machine):
    names = Names(machine)
    machine.master_address = "tcp:master.example:705"
    machine.launch_daemon("", names.wrapper)
    machine.wait_for_log('cannot resolve "master.example"')
    names.hosts.write_text("127.0.0.1 master.example\n")
    for _ in range(2):
        machine.kill_snmpd()
        machine.start_snmpd(f"agentXSocket {machine.agentx},tcp:127.0.0.1:705")
        machine.wait_until_served()


@subagent_only
def test_over_tcp_no_set_waits_for_a_delayed_acknowledgement(machine):
    def delayed():
        with machine.entered():
            names, values = re.findall(r"^TcpExt: (.*)", Path("/proc/thread-self/net/netstat").read_text(), re.M)
        return int(values.split()[names.split().index("DelayedACKs")])

    def needs_the_timer():
        before = delayed()
        machine.snmp.set(lsp(1, 100, 200))
        machine.snmp.set(destroy_lsp(1))
        return delayed() != before
    machine.kill_snmpd()
    machine.start_snmpd(f"agentXSocket {machine.agentx},tcp:127.0.0.1:705")
    machine.master_address = "tcp:127.0.0.1:705"
    machine.start_daemon()
    # A new connection acknowledges at once for a while, and on a busy machine the timer may beat the daemon.
    assert not all([needs_the_timer() for _ in range(40)][20:])


@subagent_only
def test_a_master_that_still_holds_the_last_session_is_tried_again(machine):
    duplicate = 263
    master = Master(machine)
    for _ in SERVED:
        master.grant(master.registration()[0])
    machine.wait_for_log("serving through")
    master.stream.close()
    master.open_session()
    master.grant(master.registration()[0], duplicate)
    master.open_session()
    assert machine.daemon.poll() is None
