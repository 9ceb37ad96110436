"""Requests and answers of every size get an answer or tooBig, and the session lives on."""
import socket
import struct

import pytest

from lab.manager import GET, GET_BULK, GET_NEXT, NOTHING, SET, Manager, Refused, Typed
from lab.master import Master, integer_binding, search_range
from lab.mib import OCTETS, index, oid_of
from lab.other_agent import CLEANUP_SET, TEST_SET
from lab.router import ACCESS
from lab.rows import lsp
from lab.te import key, new_tunnel
from lab.wait import until

DEPTH = oid_of("mplsMaxLabelStackDepth") + (0,)
SWITCH = ("mplsXCNotificationsEnable", (0,), "true")
DESCRIPTION = oid_of("mplsTunnelDescr")
TCP = "tcp:127.0.0.1:161"


@pytest.fixture
def router(machine):
    """Also on TCP, where a request has no limit. snmpd keeps its default patience."""
    if machine.standalone:
        machine.addresses += "," + TCP
        machine.agent_lines = ACCESS + "maxGetbulkResponses -1\n"
    else:
        machine.kill_snmpd()
        machine.start_snmpd(f"agentaddress {TCP}\nmaxGetbulkResponses 300")
    machine.start_daemon("")
    machine.snmp.set(*(new_tunnel(key(number), Descr=b"x" * 255) for number in range(1, 11)))
    yield machine
    assert machine.snmp.get("mplsMaxLabelStackDepth") == 30
    assert machine.log().count("serving ") == 1, "the session was kept"


@pytest.fixture
def over_tcp(router):
    stream = router.socket(kind=socket.SOCK_STREAM)
    stream.connect(("127.0.0.1", 161))
    return Manager(stream)


def outcome(manager, kind, bindings, repetitions=0, non_repeaters=0):
    """The number of bindings in the answer, or its error."""
    manager.send(kind, bindings, repetitions, non_repeaters)
    try:
        return len(manager.receive())
    except Refused as refusal:
        return refusal.status


@pytest.mark.parametrize("count", [80, 250])
def test_one_set_makes_as_many_lsps_as_a_datagram_holds(snmp, count):
    snmp.set(*(lsp(number, 100 + number, 200) for number in range(1, count + 1)))
    assert snmp.walk("mplsInSegmentLabel") == {index(number): 100 + number for number in range(1, count + 1)}


def test_an_answer_is_whole_or_too_big(snmp):
    long = (DESCRIPTION + key(1), NOTHING)
    for kind in (GET, GET_NEXT):
        assert [outcome(snmp, kind, [long] * count) for count in (150, 240, 2000)] == [150, "tooBig", "tooBig"]
    # Small values are longer in AgentX than in SNMP, so there is a size that only snmpd cannot take.
    assert outcome(snmp, GET, [(DEPTH, NOTHING)] * 1000) == 1000
    assert outcome(snmp, GET, [(DEPTH, NOTHING)] * 3000) in (3000, "tooBig")


def test_a_getbulk_gives_what_fits(router, snmp):
    start = (DESCRIPTION, NOTHING)
    assert outcome(snmp, GET_BULK, [start], repetitions=2 ** 31 - 1) > 10
    for count, non_repeaters in ((30, 0), (190, 180), (2000, 0), (2000, 2000)):
        answer = outcome(snmp, GET_BULK, [start] * count, 10, non_repeaters)
        if router.standalone:
            assert 200 < answer < 240
        else:  # snmpd has no room for a single repetition of 2,000
            assert answer == (0 if (count, non_repeaters) == (2000, 0) else "tooBig")


def test_short_names_with_long_answers(router, snmp):
    # snmpd answers for sysDescr without asking the daemon.
    first = (1, 3) if router.standalone else (1, 3, 6, 1, 2, 1, 2)
    for kind, non_repeaters in ((GET_NEXT, 0), (GET_BULK, 0), (GET_BULK, 4000)):
        for start in (first, oid_of("mplsTeStdMIB"), DESCRIPTION[:-1]):
            answer = outcome(snmp, kind, [(start, NOTHING)] * 3400, 2, non_repeaters)
            assert answer == "tooBig" or kind == GET_BULK and answer <= 6800 or answer == 3400


@pytest.mark.only("standalone")
def test_the_same_holds_for_snmpv3(router):
    def ask(tool, *words):
        return router.run(tool, "-v3", "-u", "noc", "-l", "priv", "-a", "SHA", "-A", "a long phrase", "-x", "AES", "-X",
                          "a long phrase", "-t", "60", "-r", "0", *words, check=False, env=router.environment)
    router.reload('createUser noc SHA "a long phrase" AES\nrouser noc priv')
    column = "." + ".".join(map(str, DESCRIPTION))
    assert 200 < ask("snmpbulkget", "-Cr10", "127.0.0.1", *[column] * 30).stdout.count("x" * 255) < 240
    # Many managers take no more than an Ethernet frame. What they get is the start of the whole answer.
    names = [".1.3.6.1.2.1.10.166.3.2.2.1." + number for number in ("5", "7", "9")]
    whole, cut = (ask("snmpbulkget", "-Cr10", *limit, "127.0.0.1", *names).stdout
                  for limit in ((), ("--sendMessageMaxSize=484",)))
    assert 3 <= cut.count("\n") < whole.count("\n") and whole.startswith(cut)
    assert "tooBig" in ask("snmpgetnext", "--sendMessageMaxSize=4000", "127.0.0.1", *[column] * 30).stderr


def test_a_value_as_long_as_a_datagram_is_refused_for_what_it_is(snmp):
    assert outcome(snmp, SET, [(DESCRIPTION + key(1), Typed(OCTETS, bytes(65400)))]) == "wrongLength"


def test_requests_larger_than_any_datagram(router, over_tcp):
    with pytest.raises(Refused, match="tooBig"):
        over_tcp.set([SWITCH] * 12000)
    assert router.snmp.get(SWITCH[0]) == "false"
    over_tcp.set([SWITCH] * 5000)
    assert outcome(over_tcp, GET, [(DEPTH, NOTHING)] * 12000) == "tooBig"
    assert outcome(over_tcp, GET_BULK, [(DESCRIPTION, NOTHING)], repetitions=2 ** 31 - 1) > 10


@pytest.mark.only("standalone")
def test_a_manager_that_reads_no_answers_is_cut_off(router, over_tcp):
    def is_cut_off():
        try:
            over_tcp.send(GET, [(DESCRIPTION + key(1), NOTHING)] * 2000)
        except ConnectionError:
            return True
    until(is_cut_off, "the daemon hangs up")


@pytest.mark.only("subagent")
def test_pdus_that_are_too_large_or_malformed_leave_the_stream_in_step(machine):
    too_big, parse_error, get = 1, 266, 5
    master = Master(machine)
    binding = integer_binding(oid_of(SWITCH[0]) + (0,), 1)
    assert master.ask(TEST_SET, binding * 100000)[:2] == (too_big, 1)
    master.tell(CLEANUP_SET)
    assert master.ask(get, search_range(DEPTH) * 100000)[:2] == (too_big, 1)
    assert master.ask(TEST_SET, binding + binding[:-4], 2).error == parse_error
    assert master.ask(TEST_SET, struct.pack("!H", 3) + binding[2:], 3).error == parse_error
    assert master.ask(get, search_range(DEPTH)).bindings == [(DEPTH, 30)]
