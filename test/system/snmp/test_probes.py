"""The rows of probes and checks, and mplsctl's commands for them. The test plays the far end."""
import contextlib
import threading

import pytest

from lab import echo
from lab.ctl import Ctl
from lab.echo import mapping, next_of, parse_echo
from lab.mib import oid_of
from lab.router import without
from lab.rows import EAST
from lab.te import GO, check, head, key, packed, probe
from lab.wait import until, until_equal

TO_EAST = "out east 200/31 via 192.0.2.6"
STACK = {"Target": "labels", "Labels": (200).to_bytes(4, "big"), "AddrType": "ipv4", "Addr": packed("192.0.2.6")}


@pytest.fixture
def far_end(outside, east):
    """Answers each request in turn with a return code and TLVs, or not at all for None. Gives the requests."""
    outside.ip("address add 192.0.2.6/30 dev east")
    udp = outside.socket()
    udp.bind(("192.0.2.6", echo.ECHO_PORT))

    @contextlib.contextmanager
    def answering(*script):
        requests = []

        def run():
            for step in script:
                labels, (ip, request) = next_of(east, parse_echo)
                requests.append((labels, ip, request))
                if step:
                    header = echo.HEADER.pack(*request._replace(type=2, code=step[0], subcode=1)[:-1])
                    udp.sendto(header + step[1], (ip.source, int.from_bytes(ip.payload[:2], "big")))
        thread = threading.Thread(target=run)
        thread.start()
        yield requests
        thread.join()
    return answering


def test_a_manager_starts_a_probe_and_reads_its_results(router, snmp, far_end):
    assert snmp.get("mplsAgentdProbeIndexNext") == 1
    with far_end((echo.SWITCHED, mapping("192.0.2.99", [300])), (echo.EGRESS, b"")) as requests:
        snmp.set(probe(1, Mode="traceroute", Timeout=60000, Size=200, **STACK, **GO))
    until_equal(lambda: snmp.get("mplsAgentdProbeState", (1,)), "finished")
    labels, ip, request = requests[0]
    assert (labels, ip[:6]) == ([200], ("192.0.2.5", "127.0.0.1", 17, 1, 0, b"\x94\4\0\0")) and len(ip.payload) == 176
    assert [echo.tlv(*each) for each in request.tlvs[:2]] == [
        echo.tlv(1, echo.nil_fec(200)), mapping("192.0.2.6", [200])]
    assert echo.tlv(*requests[1][2].tlvs[1]) == mapping("192.0.2.99", [300])
    assert snmp.walk("mplsAgentdResultText") == {(1, 2): b"label switched", (1, 3): b"egress"}
    assert snmp.walk("mplsAgentdResultNextHop") == {(1, 1): packed("192.0.2.6"), (1, 2): packed("192.0.2.99")}
    assert len({name for name in router.check_against_modules() if name.startswith("mplsAgentdResult")}) == 11
    router.wait_for_log("added probe 1, a traceroute of labels 200 via 192.0.2.6")

    snmp.set(probe(1, RowStatus="notInService"))
    until(lambda: not snmp.walk("mplsAgentdResultSequence"), "the results are gone")
    assert snmp.get("mplsAgentdProbeState", (1,)) == "idle"


def test_a_bad_probe_is_refused_with_its_reason(router, snmp):
    for values, error, guilty, reason in (
            ({}, "inconsistentValue", "RowStatus", "mplsAgentdProbeTarget"),
            ({"Target": "tunnel", "Tunnel": oid_of("mplsXCLspId")}, "inconsistentValue", "Tunnel", "mplsTunnelName"),
            ({**STACK, "AddrType": "ipv6"}, "inconsistentValue", "Addr", "does not fit"),
            ({**STACK, "Labels": b""}, "inconsistentValue", "Labels", "needs labels"),
            ({**STACK, "Labels": b"\0\0\0\3"}, "wrongValue", "Labels", "16 to 1048575"),
            ({**STACK, "Target": "ldpPrefix", "PrefixLength": 24}, "inconsistentValue", "Addr", "beyond its length")):
        assert router.refuse(probe(1, **values, **GO)) == (error, "mplsAgentdProbe" + guilty)
        assert reason in router.last_refusal()
    snmp.set(*(probe(number, RowStatus="createAndWait") for number in range(1, 65)))
    assert snmp.get("mplsAgentdProbeIndexNext") == 0
    assert router.refuse(probe(65, **STACK, **GO))[0] == "resourceUnavailable"


def test_mplsctl_prints_each_reply_and_leaves_no_row(router, snmp, far_end):
    ctl = Ctl(router)
    with far_end((echo.EGRESS, b""), None, (99, b"")):
        lines = [line.split() for line in ctl(f"ping {TO_EAST} --count 3").splitlines()]
    assert [line[:5] + line[7:] if "ms" in line else line for line in lines] == [
        ["SEQ", "ADDRESS", "NEXT", "HOP", "LABELS", "MTU", "TIME", "RESULT"],
        ["0", "192.0.2.5", "192.0.2.6", "200/31", "1500", "-", "this", "router"],
        ["1", "192.0.2.6", "-", "-", "-", "egress"], ["2", "-", "-", "-", "-", "-", "no", "reply"],
        ["3", "192.0.2.6", "-", "-", "-", "return", "code", "99"], "1 of 3 requests reached 192.0.2.6".split()]
    silent = ctl.run(f"traceroute {TO_EAST} --timeout 0.05")
    assert (silent.returncode, silent.stdout.count("no reply")) == (1, 5) and "lsp-ping yes" in silent.stderr
    assert not snmp.walk("mplsAgentdProbeRowStatus")
    assert ctl("ping 192.0.2.0/24 --dry-run").startswith("snmpset") and not snmp.walk("mplsAgentdProbeRowStatus")


def test_mplsctl_says_why_a_probe_cannot_run(router):
    ctl = Ctl(router)
    for command, status, words in (
            ("ping", 2, '"tunnel", "out" or a prefix'), ("ping out east pop", 2, "starts with a label"),
            ("ping 10.0.0.0/8 from ::1", 2, "both be IPv4"), ("show lfib --timeout 1", 2, "--timeout is for ping"),
            ("ping tunnel none", 1, 'there is no tunnel "none"'), ("ping 10.0.0.0/8", 1, "no route to 10.0.0.0/8"),
            ("ping 192.0.2.6", 1, "leads into no LSP"), ("ping out east 200", 1, "a next hop is needed"),
            (f"ping {TO_EAST} from 10.1.1.1", 1, "10.1.1.1 is not an address of this router"),
            (f"ping {TO_EAST} --count 1001", 1, "1000"), (f"ping {TO_EAST} size 2000", 1, "Message too long")):
        done = ctl.run(command)
        assert done.returncode == status and words in done.stderr, (command, done.stderr)
    router.restart_daemon(wrapper=without("net_raw"))
    assert "CAP_NET_RAW" in ctl(f"ping {TO_EAST}", status=1)


def test_a_check_is_stored_with_its_tunnel(router, snmp):
    snmp.set(head(key(1), 1, 200, EAST, StorageType="nonVolatile"))
    snmp.set(check(key(1), 100))
    router.wait_for_log("check 100 ms (was none)")
    assert router.refuse(check(key(1), 99))[0] == "wrongValue"
    Ctl(router)("tunnel add te0 from 192.0.2.1 to 192.0.2.9 out east 201 via 192.0.2.6 check 250 --persistent")
    router.reboot()
    assert sorted(snmp.walk("mplsAgentdTunnelCheckInterval").values()) == [0, 100, 250]
    assert "an interval in milliseconds" in router.reload("tunnel a from 1.1.1.1 to 1.1.1.2 out east 16 check 99")
