"""mplsctl against agents of other makes, whose counters and networks a test can dictate."""
import contextlib
import json
import os
import pty
import termios
import time

import pytest

from lab.ctl import MPLSCTL, Ctl, FixedAgent
from lab.manager import Typed
from lab.mib import INTEGER, OCTETS, TICKS, index, octets, oid_of
from lab.router import IF_ENTRY, SYS_UP_TIME, Router
from lab.rows import columns, in_segment, new_out, out_segment, stack_entry, xc, xc_index
from lab.te import packed


@pytest.fixture
def host(folder):
    with contextlib.closing(Router(folder, standalone=True)) as namespace:
        yield namespace


def switch(number, label, *ways, status="up"):
    """The rows of an LSP. A way is (labels, the last octet of the next hop), or None for local."""
    rows = in_segment(number, Label=label, XCIndex=octets(number))
    for out, way in enumerate(ways, number * 10):
        if way is None:
            rows += xc((number, number, 0), OperStatus=status)
            continue
        (top, *stack), via = way
        rows += new_out(out, top, 3, f"127.0.0.{via}")
        rows += xc((number, number, out), OperStatus=status, LabelStackIndex=octets(out) if stack else None)
        rows += sum((stack_entry(out, depth, Label=each) for depth, each in enumerate(stack, 1)), [])
    return rows


def on_a_terminal(host, command, stream, size=(24, 80)):
    """What mplsctl writes to `stream`, if that is a terminal of so many lines and columns."""
    ctl = Ctl(host)
    screen, terminal = pty.openpty()
    with open(screen, "rb", buffering=0) as shown:
        with open(terminal, "wb"), open(os.devnull, "w") as nowhere:
            termios.tcsetwinsize(terminal, size)
            assert host.start(MPLSCTL, *ctl.flags, *command.split(), env=ctl.environment,
                              **{"stdout": nowhere, stream: terminal}).wait() == 0
        text = b""
        with contextlib.suppress(OSError):  # which is how a terminal ends
            while more := shown.read(4096):
                text += more
        return text.decode()


def test_what_an_agent_lacks_is_a_dash_or_null(host):
    FixedAgent(host, "127.0.0.1", switch(1, 100, ([200], 2)) + in_segment(2, Label=Typed(OCTETS, b"odd"))
               + [(f"{IF_ENTRY}.2", (3,), Typed(OCTETS, b"ge-0/0/1\xff\x07"))])
    ctl = Ctl(host)
    assert ctl("show lfib") == (
        r" IN  FROM  OUT  LINK              VIA        OWNER  STATUS  RECEIVED  SENT  OCTETS  DROPS  "
        "PROTOCOL  FEC  REASON\n"
        r"100  any   200  ge-0/0/1\xff\x07  127.0.0.2  -      up             -     -       -      -  -         -" "\n"
        r"  -  -     -    -                 -          -      -              -     -       -      -  -         -    "
        "it has no cross-connect\n")
    nothing = dict.fromkeys(("packets", "octets", "errors", "discards"))
    assert ctl.json("show lfib")["lsps"][0] == {
        "crossConnect": "00000001", "inSegment": "00000001", "link": None, "label": 100, "pops": None, "owner": None,
        "storage": None, "fanOut": None, "protocol": None, "fec": None, "counters": nothing, "branches": [{
            "outSegment": "0000000a", "link": {"index": 3, "name": "ge-0/0/1\ufffd\x07"}, "labels": [200],
            "nextHop": "127.0.0.2", "status": "up", "reason": None, "counters": nothing}]}
    assert ctl.json("show interfaces") == {"interfaces": []}
    for command in ("show tunnels", "tunnel delete te0", "tunnel add te0 from 0.0.0.1 to 0.0.0.2 out 3 200"):
        assert "shows nothing of MPLS-TE-STD-MIB" in ctl(command, status=1)
    for command in ("show ftn", "add ftn out 3 200", "delete ftn 1"):
        assert "shows nothing of MPLS-FTN-STD-MIB" in ctl(command, status=1)
    assert "offers no index" in ctl("add in 101 local", status=1)
    assert "refused: notWritable at .1.3.6.1.2.1.10.166.2.1.4.1.10.4.0.0.0.1" in ctl("delete in 100", status=1)


def test_protocols_and_fecs_are_shown_and_head_ends_sorted_by_them(host):
    def named(key, protocol, address, length):
        return columns("mplsAgentdXC", xc_index(key), Protocol=protocol, FecPrefix=address, FecLength=length)

    def start(number, label, *fec):
        return new_out(number, label, 3, "127.0.0.2") + named((number, 0, number), *fec)
    FixedAgent(host, "127.0.0.1", switch(1, 100, None) + named((1, 1, 0), b"ldp", packed("10.0.0.9"), 32)
               + start(2, 202, b"bgp", packed("2001:db8::"), 32) + start(3, None, b"isis", packed("10.3.0.0"), 16)
               + start(4, 204, b"ospf", packed("10.4.0.0"), 33) + start(5, 205, None, bytes(17), 8))
    ctl = Ctl(host)
    assert [(lsp["protocol"], lsp["fec"]) for lsp in ctl.json("show lfib")["lsps"]] == [
        ("ldp", "10.0.0.9/32"), ("ospf", None), (None, None), ("isis", "10.3.0.0/16"), ("bgp", "2001:db8::/32")]
    assert ctl("show lfib").splitlines()[4].split() == (
        "start - unlabelled 3 127.0.0.2 - - - - - - isis 10.3.0.0/16".split())
    assert ctl("top --interval 0.01 --count 1").splitlines()[5].split() == (
        "- - bgp 2001:db8::/32 start out 3 202 via 127.0.0.2".split())
    assert ctl("trace 100").startswith("127.0.0.1 in 100 for 10.0.0.9/32 by ldp\n")


def test_an_agent_without_the_module_is_asked_for_the_others(host):
    tunnels = ("mplsTunnelConfigured", (0,), 0)
    agent = FixedAgent(host, "127.0.0.1", [tunnels, ("draft:mplsMaxLabelStackDepth", (0,), 3)])
    assert Ctl(host)("show lfib", status=1).endswith(
        "of the MPLS modules, it serves MPLS-TE-STD-MIB, the draft MPLS-LSR-MIB\n")
    agent.serve(switch(1, 100, ([200], 2)) + columns("mplsInSegmentPerf", index(1), Octets=1234))
    heading, line = (text.split() for text in Ctl(host)("show lfib").splitlines())
    assert line[heading.index("OCTETS")] == "1234"


def test_after_its_first_reading_top_reads_only_counters(host):
    agent = FixedAgent(host, "127.0.0.1", switch(1, 100, ([200], 2)) + columns(
        "mplsInSegmentPerf", index(1), Packets=1, Octets=100))
    walked, answer = [], agent.answer
    agent.on_get = lambda oids: walked.append("a reading has ended") if len(walked) > 1 else None
    agent.answer = lambda kind, oids, repetitions: walked.append(oids[0][:11]) or answer(kind, oids, repetitions)
    Ctl(host)("top --count 2 --interval 0.01")
    later = set(walked[walked.index("a reading has ended"):]) - {"a reading has ended"}
    assert later == {oid_of("mplsInSegmentPerfTable"), oid_of("mplsOutSegmentPerfTable"), (1, 3, 6, 1, 2, 1, 1, 3, 0)}


def test_a_link_with_an_empty_name_is_shown_by_its_index(host):
    FixedAgent(host, "127.0.0.1", switch(1, 100, ([0], 2)) + [(f"{IF_ENTRY}.2", (3,), Typed(OCTETS, b""))])
    assert "out 3 explicit-null via" in Ctl(host)("trace 100")


def test_an_agent_that_goes_backwards_ends_the_walk(host):
    agent = FixedAgent(host, "127.0.0.1", switch(1, 100, None))
    first = oid_of("mplsInSegmentLabel") + index(1)
    agent.after = lambda oid: (first, agent.values[first])
    assert "out of order" in Ctl(host)("show lfib", status=1)


def test_a_set_is_tried_again_only_if_its_index_was_taken(host):
    def offers(number):
        return [(f"mpls{table}IndexNext", (0,), octets(number)) for table in ("InSegment", "XC")]
    agent = FixedAgent(host, "127.0.0.1", offers(1))
    agent.on_get = lambda oids: oid_of("mplsAgentdRefusals") + (0,) in oids and agent.serve(offers(2))
    assert Ctl(host)("add in 100 local", status=1).endswith(".4.0.0.0.2\n")


def test_a_long_walk_shows_progress_only_on_a_terminal(host):
    agent = FixedAgent(host, "127.0.0.1", switch(1, 100, None))
    answer = agent.answer
    agent.answer = lambda *request: time.sleep(0.1) or answer(*request)
    shown = on_a_terminal(host, "show lfib", "stderr")
    assert shown.startswith("\rread ") and shown.endswith("\r\x1b[K")
    assert Ctl(host).run("show lfib").stderr == ""


def test_top_fits_its_terminal(host):
    FixedAgent(host, "127.0.0.1", switch(1, 100, ([200], 2), ([201], 3)) + switch(2, 101, None) + switch(3, 102, None))
    assert on_a_terminal(host, "top --interval 0.01 --count 1", "stdout", (4, 49)).splitlines() == [
        "\x1b[H\x1b[JPACKETS/S  BITS/S  PROTOCOL  FEC  LSP",
        "        -       -  -         -    in 100 out 3 20",
        "        -       -  -         -    in 101 local"]


def test_top_reads_a_counter_once_for_each_reading(host):
    agent = FixedAgent(host, "127.0.0.1", switch(1, 100, None))
    asked, answer = [], agent.answer
    agent.answer = lambda kind, oids, repetitions: asked.extend(oids) or answer(kind, oids, repetitions)
    Ctl(host)("top --interval 0.01 --count 1")
    assert asked.count(oid_of("mplsInSegmentPerfPackets")) == 2


def test_top_is_right_across_wraps_and_discontinuities(host):
    def counted(number, packets, octets32=None, octets64=None, since=None, table="mplsInSegmentPerf"):
        return columns(table, index(number), Packets=packets, Octets=octets32, HCOctets=octets64,
                       DiscontinuityTime=since)

    def reading(up_time, *counters):
        rows = sum((switch(number, 100 + number, None) for number in (1, 2, 3, 4)), [])
        start = sum((xc((5, 0, out), OperStatus="up") + out_segment(out, TopLabel=200) for out in (1, 2)), [])
        return rows + start + sum(counters, []) + [(SYS_UP_TIME, (0,), Typed(TICKS, up_time))]

    def sent(packets):
        return sum((counted(out, packets, packets * 100, table="mplsOutSegmentPerf") for out in (1, 2)), [])
    wrap = 2 ** 32
    readings = [
        reading(500, counted(1, wrap - 4, wrap - 400), counted(2, 0, 0, wrap), counted(3, 50, 50, since=0),
                counted(4, 9, 900, 900), sent(0)),
        reading(600, counted(1, 6, 600), counted(2, 20, 0, 3 * wrap), counted(3, 60, 60, since=550),
                counted(4, 1, 100, 100), sent(3)),
        reading(7, counted(1, 7, 700), sent(4))]
    agent = FixedAgent(host, "127.0.0.1", readings.pop(0))
    agent.on_get = lambda oids: readings and agent.serve(readings.pop(0))
    first, second = map(json.loads, Ctl(host)("top --json --interval 0.05 --count 2").splitlines())

    def amounts(table):
        return [(each["lsp"]["label"], *(rate and round(rate * table["seconds"])
                                         for rate in (each["packetsPerSecond"], each["bitsPerSecond"])))
                for each in table["rates"]]
    assert amounts(first) == [(102, 20, 16 * wrap), (101, 10, 8000), (None, 6, 4800), (103, None, None),
                              (104, None, None)]
    assert {rates[1:] for rates in amounts(second)} == {(None, None)}
    assert Ctl(host)("top --interval 0.01 --count 1").splitlines()[:2] == [
        "PACKETS/S  BITS/S  PROTOCOL  FEC  LSP", "      0.0     0.0  -         -    in 101 local"]


def test_a_trace_follows_stacks_and_branches_to_their_ends(host):
    FixedAgent(host, "127.0.0.1", switch(1, 100, ([200, 300], 2), ([3, 400], 4), ([201], 2)))
    FixedAgent(host, "127.0.0.2", switch(1, 200, ([None], 3)) + switch(2, 201, ([0], 9)))
    FixedAgent(host, "127.0.0.3", switch(1, 300, ([301, 400], 4)))
    FixedAgent(host, "127.0.0.4", switch(1, 301, None) + switch(2, 400, None) + columns(
        "mplsInSegmentPerf", index(2), Packets=7, Errors=0, Discards=1))
    assert Ctl(host)("trace 100").splitlines() == [
        "127.0.0.1 in 100",
        "|- out 3 200/300 via 127.0.0.2  [up]",
        "|  `- 127.0.0.2 in 200",
        "|     `- out 3 pop via 127.0.0.3  [up]",
        "|        `- 127.0.0.3 in 300",
        "|           `- out 3 301/400 via 127.0.0.4  [up]",
        "|              `- 127.0.0.4 in 301",
        "|                 `- local  [up]",
        "|                    `- 127.0.0.4 in 400  [7 packets, 1 discard]",
        "|                       `- local  [up]",
        "|- out 3 implicit-null/400 via 127.0.0.4  [up]",
        "|  `- joins label 400 at 127.0.0.4, above",
        "`- out 3 201 via 127.0.0.2  [up]",
        "   `- 127.0.0.2 in 201",
        "      `- out 3 explicit-null via 127.0.0.9  [up]"]


def test_a_trace_ends_cleanly_at_a_loop_a_gap_and_a_silent_agent(host):
    FixedAgent(host, "127.0.0.1", switch(1, 100, ([200], 2), ([201], 2), ([202], 9), ([203], 2)))
    FixedAgent(host, "127.0.0.2", switch(1, 200, ([100, 500], 1)) + switch(2, 203, None, status="down"))
    ctl = Ctl(host, ("-c", "lab", "-t", "2", "-r", "0", "--agent", "127.0.0.1"))
    trace = ctl.json("trace 100", status=1)
    assert trace["breaks"] == 4
    assert [(hop["agent"], hop["stack"], hop["problem"] and hop["problem"][:20]) for hop in trace["hops"]] == [
        ("127.0.0.1", [100], None), ("127.0.0.2", [200], None), ("127.0.0.2", [201], "no LSP has label 201"),
        ("127.0.0.9", [202], "no answer from 127.0"), ("127.0.0.2", [203], None)]
    assert trace["hops"][1]["ways"] == [
        {"next": 0, "loops": True, "problem": "it loops back to label 100 at 127.0.0.1", "doubt": None}]

    graph = ctl("trace 100 --dot", status=1)
    assert "hop1 -> hop0" in graph and graph.count(", color=red") == 4
    assert "BREAKS: no LSP has label 99" in ctl("trace 99", status=1)


def test_a_trace_minds_the_link_that_a_label_comes_by(host):
    per_link = switch(1, 200, None) + switch(2, 200, None) + in_segment(1, Interface=5) + in_segment(2, Interface=6)
    nowhere = switch(2, 101, ([200], 2)) + out_segment(20, NextHopAddr=b"")
    FixedAgent(host, "127.0.0.1", switch(1, 100, ([200], 2)) + nowhere)
    second = FixedAgent(host, "127.0.0.2", per_link)
    ctl = Ctl(host)
    assert "not followed: label 200 has 2 LSPs" in ctl("trace 100")
    assert "not followed: it has no next hop" in ctl("trace 101")
    assert ctl("trace 6 200 --agent 127.0.0.2").startswith("127.0.0.2 in 6 200\n")
    for link, status, words in ((6, 0, "127.0.0.2 in 6 200"), (7, 1, "BREAKS: no LSP has label 200 on link 7")):
        second.serve(per_link + [(".1.3.6.1.2.1.4.20.1.2", (127, 0, 0, 2), Typed(INTEGER, link))])
        assert words in ctl("trace 100", status=status)


def test_a_trace_does_not_take_the_end_of_an_ipv6_address_for_a_port(host):
    host.ip("address add 2001:db8:1:2:3:4:5:6/128 dev lo nodad")
    FixedAgent(host, "2001:db8:1:2:3:4:5:6", switch(1, 100, ([200], 2)))
    FixedAgent(host, "127.0.0.2", switch(1, 200, None))
    assert "127.0.0.2 in 200" in Ctl(host)("trace 100 --agent udp6:2001:db8:1:2:3:4:5:6")


def test_a_trace_takes_a_links_own_label_before_the_platforms(host):
    FixedAgent(host, "127.0.0.1", switch(1, 200, None) + switch(2, 200, None) + in_segment(2, Interface=6))
    assert Ctl(host)("trace 6 200").startswith("127.0.0.1 in 6 200\n")
    assert Ctl(host)("trace 7 200").startswith("127.0.0.1 in 200\n")


@pytest.mark.parametrize("address", [bytes(4), bytes(16), b"\xfe\x80" + bytes(13) + b"\1"], ids=bytes.hex)
def test_a_trace_asks_no_next_hop_that_is_zeros_or_link_local(host, address):
    FixedAgent(host, "127.0.0.1", switch(1, 100, ([200], 2)) + out_segment(10, NextHopAddr=address))
    assert "not followed: it has no next hop" in Ctl(host)("trace 100")


def test_an_agent_without_the_module_is_not_taken_for_one_without_lsps(host):
    FixedAgent(host, "127.0.0.1", [])
    for command in ("show lfib", "show interfaces", "top", "trace 100", "delete in 100"):
        assert "shows nothing of MPLS-LSR-STD-MIB" in Ctl(host)(command, status=1)
    FixedAgent(host, "127.0.0.2", switch(1, 100, ([200], 1)))
    assert "BREAKS: 127.0.0.1 shows nothing of MPLS-LSR" in Ctl(host)("trace 100 --agent 127.0.0.2", status=1)
