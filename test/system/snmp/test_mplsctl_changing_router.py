"""mplsctl while links are renamed, and while other managers are at work."""
import itertools
import subprocess

import pytest

from lab.ctl import MPLSCTL, Ctl, FixedAgent
from lab.manager import Typed
from lab.mib import OCTETS, octets
from lab.router import IF_ENTRY, IF_X_ENTRY, WITH_IF_MIB
from lab.rows import EAST, NORTH, WEST
from lab.wait import until_equal

MAKE = b"Intel Corporation Ethernet Controller X710"


def out_links(ctl):
    return [(lsp["branches"][0]["link"]["index"], lsp["branches"][0]["link"]["name"])
            for lsp in ctl.json("show lfib")["lsps"]]


def test_a_name_means_the_link_that_has_it_now(machine):
    machine.restart_agent(WITH_IF_MIB)
    machine.start_daemon("interface west\n")
    ctl = Ctl(machine)
    ctl("add in 100 out east 200 via 192.0.2.6")
    machine.ip("link set east down", "link set east name old up", "link set north down", "link set north name east up")
    until_equal(lambda: machine.snmp.walk("mplsAgentdLinkName"),
                {(1,): b"lo", (WEST,): b"west", (EAST,): b"old", (NORTH,): b"east"})
    ctl("add in 101 out east 201 via 192.0.2.10")
    assert list(machine.snmp.walk("mplsOutSegmentInterface").values()) == [EAST, NORTH]
    assert out_links(ctl) == [(EAST, "old"), (NORTH, "east")]
    assert 'no link "north"' in ctl("add in 102 out north 202 via 192.0.2.10", status=1)
    ctl("delete in 100 out old 200")
    machine.ip("link delete old")
    until_equal(lambda: len(machine.snmp.walk("mplsAgentdLinkName")), 3)
    assert 'no link "old"' in ctl("add in 102 out old 202 via 192.0.2.6", status=1)


def agent_with_links(machine, links, *more):
    """It has only IF-MIB's names, given as {index: (ifName, ifDescr)}."""
    names = [(column, (link,), Typed(OCTETS, text))
             for link, texts in links.items() for column, text in zip((f"{IF_X_ENTRY}.1", f"{IF_ENTRY}.2"), texts)]
    offers = [(f"mpls{table}IndexNext", (0,), octets(1)) for table in ("InSegment", "XC")]
    FixedAgent(machine, "127.0.0.1", names + offers + list(more))
    return Ctl(machine)


RENAMED = {2: (b"east", b"old"), 3: (b"south", b"east"), 4: (b"eth0", MAKE)}


def link_meant(ctl, name):
    return int(ctl.json("add in", name, "100", "local", "--dry-run")["bindings"][0]["value"])


@pytest.mark.only("standalone")
def test_a_daemon_without_the_table_of_names_is_read_by_if_descr(machine):
    ctl = agent_with_links(machine, RENAMED, ("mplsAgentdRefusals", (0,), 0))
    assert [link_meant(ctl, name) for name in ("east", "old", "eth0")] == [3, 2, 4]
    assert 'no link "south"' in ctl("add in south 100 local", status=1)


@pytest.mark.only("standalone")
def test_with_another_agent_a_name_that_could_mean_two_links_is_refused(machine):
    ctl = agent_with_links(machine, RENAMED)
    assert '"east" is the ifName of link 2 and the ifDescr of link 3' in ctl("add in east 100 local", status=1)
    assert [link_meant(ctl, name) for name in ("eth0", "old", "3")] == [4, 2, 3]


@pytest.mark.only("standalone")
def test_an_agent_that_offers_a_new_index_at_each_reading_is_sent_the_set(machine):
    def offers(number):
        return [(f"mpls{table}IndexNext", (0,), octets(number)) for table in ("InSegment", "XC")]
    agent, numbers = FixedAgent(machine, "127.0.0.1", offers(1)), itertools.count(2)
    agent.on_get = lambda oids: agent.serve(offers(next(numbers)))
    assert "refused: notWritable" in Ctl(machine)("add in 100 local", status=1)


def at_once(ctl, commands):
    """Returns the status and complaint of each."""
    started = [ctl.router.start(MPLSCTL, *ctl.flags, *command.split(), env=ctl.environment, text=True,
                                stderr=subprocess.PIPE) for command in commands]
    complaints = [process.communicate()[1] for process in started]
    return [(process.returncode, complaint) for process, complaint in zip(started, complaints)]


def add(label):
    return f"add in {label} out east {label}/300 via 192.0.2.6"


def add_tunnel(name, egress):
    return f"tunnel add {name} from 192.0.2.1 to 203.0.113.{egress} out east 200 via 192.0.2.6"


@pytest.mark.parametrize("lsps, tunnels, tails", [(16, 0, 0), (0, 16, 0), (28, 6, 6)])
def test_many_adds_at_once_all_succeed(router, snmp, lsps, tunnels, tails):
    commands = ([add(100 + number) for number in range(lsps)]
                + [add_tunnel(f"te{number}", number) for number in range(tunnels)]
                + [f"add in {200 + number} local" for number in range(tails)])
    assert at_once(Ctl(router), commands) == [(0, "")] * len(commands)
    assert len(snmp.walk("mplsInSegmentLabel")) == lsps + tails
    assert len(snmp.walk("mplsXCRowStatus")) == len(commands)
    assert len({row[0] for row in snmp.walk("mplsTunnelName")}) == tunnels


def test_among_many_adds_each_real_refusal_has_its_own_reason(router, snmp):
    ctl = Ctl(router)
    outcomes = at_once(ctl, [add(100 + number // 2) for number in range(16)] + [add_tunnel("te0", 1 + number)
                                                                                for number in range(4)])
    for number in range(8):
        won, lost = sorted(outcomes[2 * number:2 * number + 2])
        assert won == (0, "") and lost[0] == 1 and f"refused: label {100 + number} is in use" in lost[1]
    assert sorted(outcomes[16:]) == [(0, "")] + [(1, 'mplsctl: there is a tunnel "te0" already\n')] * 3
    before = snmp.get("mplsAgentdRefusals")
    assert "label 100 is in use" in ctl(add(100), status=1)
    assert snmp.get("mplsAgentdRefusals") == before + 1
