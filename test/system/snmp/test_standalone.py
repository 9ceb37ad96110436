"""The daemon as a whole agent: who is answered, who is told, and what it keeps."""
import pytest

from lab.manager import Refused, Typed
from lab.mib import INTEGER, numbers
from lab.router import ACCESS, DAEMON, IF_ENTRY, SYS_UP_TIME, after_mounting, without
from lab.rows import EAST, NORTH, WEST, lsp, xc_index
from lab.traps import TrapReceiver
from lab.wait import until

pytestmark = pytest.mark.only("standalone")

DEPTH = ".1.3.6.1.2.1.10.166.2.1.11.0"
NOTIFY = ".1.3.6.1.2.1.10.166.2.1.15.0"
SYS_LOCATION, IF_NUMBER = ".1.3.6.1.2.1.1.6", ".1.3.6.1.2.1.2.1"
ENGINE_ID, ENGINE_BOOTS = ".1.3.6.1.6.3.10.2.1.1", ".1.3.6.1.6.3.10.2.1.2"
COLD_START, AUTHENTICATION_FAILURE = ".1.3.6.1.6.3.1.1.5.1", ".1.3.6.1.6.3.1.1.5.5"
USERS = """
createUser watcher SHA-256 "a long phrase" AES
createUser planner SHA-256 "another # phrase" AES "and a third"
rouser watcher priv
rwuser planner priv .1.3.6.1.2.1.10.166
"""
WATCHER = ("-v3", "-u", "watcher", "-l", "authPriv", "-a", "SHA-256", "-A", "a long phrase", "-x", "AES",
           "-X", "a long phrase")
PLANNER = ("-v3", "-u", "planner", "-l", "authPriv", "-a", "SHA-256", "-A", "another # phrase", "-x", "AES",
           "-X", "and a third")
SINK_ENGINE = "0x8000000004676f"
TRAP_ENGINE = "0x80000000046869"
TELLER = '-v3 -u teller -l authPriv -a SHA-256 -A "a long phrase" -x AES -X "a long phrase" 127.0.0.1'
# An SNMPv3 message that asks for the engine's ID, and needs no user.
DISCOVERY = bytes.fromhex(
    "303a020103300f0202123402030fffe30401040201030410300e0400020100020100040004000400301204000400a00c02021234"
    "0201000201003000")


def ask(router, tool, credentials, *words, address="127.0.0.1"):
    """What one of Net-SNMP's tools prints."""
    done = router.run(tool, "-Oqv", "-t", "60", "-r", "0", *credentials, address, *words, check=False,
                      env=router.environment)
    return done.stdout.strip() if done.returncode == 0 else done.stderr


def ignores_discovery(router):
    return router.is_silent(lambda manager: manager.udp.sendto(DISCOVERY, ("127.0.0.1", 161)))


def test_it_answers_no_one_until_told_to_whatever_net_snmps_own_files_say(machine):
    for name in ("snmpd.conf", "mpls-agentd.local.conf", "snmp.conf"):
        (machine.folder / name).write_text("rocommunity public\n")
    machine.agent_lines = ""
    machine.start_daemon("trapsess -v 2c -c lab 127.0.0.1")
    assert "no manager is answered until" in machine.log()
    assert all(machine.ignores(name) for name in (b"public", b"private", b"lab", b""))
    assert ignores_discovery(machine)

    machine.restart_daemon(USERS + "rocommunity lab 127.0.0.1\nrocommunity far 192.0.2.2\n")
    assert machine.ignores(b"public") and machine.ignores(b"far")
    assert not machine.ignores(b"lab") and not ignores_discovery(machine)


def test_a_community_has_only_its_view_and_a_reader_cannot_write(machine):
    machine.agent_lines = ""
    machine.start_daemon("view lsr included .1.3.6.1.2.1.10.166.2\nrocommunity lab 127.0.0.1 -V lsr\n")
    assert (machine.snmp.get("mplsMaxLabelStackDepth"), machine.snmp.get(SYS_UP_TIME)) == (30, "noSuchObject")
    assert machine.snmp.walk("mplsTeStdMIB") == {}
    with pytest.raises(Refused, match="noAccess"):
        machine.snmp.set(lsp(1, 100, 200))


def test_snmpv3_users_read_and_write_as_their_lines_allow(machine):
    machine.start_daemon(USERS)
    assert ask(machine, "snmpget", WATCHER, DEPTH) == "30"
    assert "noAccess" in ask(machine, "snmpset", WATCHER, NOTIFY, "i", "1")
    assert ask(machine, "snmpset", PLANNER, NOTIFY, "i", "1") == "1"
    assert "noAccess" in ask(machine, "snmpset", PLANNER, SYS_LOCATION + ".0", "s", "here")
    assert "Authentication failure" in ask(machine, "snmpget", (*WATCHER, "-A", "a wrong phrase"), DEPTH)
    assert "authorizationError" in ask(machine, "snmpget", (*WATCHER, "-l", "authNoPriv"), DEPTH)

    machine.restart_daemon(USERS.replace("createUser watcher", "createUser other"))
    assert "Unknown user name" in ask(machine, "snmpget", WATCHER, DEPTH)
    assert sorted(path.name for path in machine.state.iterdir() if ".db" not in path.name) == ["snmp-engine"]


def test_the_engine_keeps_its_id_and_counts_its_starts_even_after_a_crash(router, snmp):
    router.restart_daemon(USERS)
    identity = snmp.get(ENGINE_ID)
    for boots in (2, 3):
        router.kill_daemon()
        router.start_daemon()
        assert (snmp.get(ENGINE_ID), snmp.get(ENGINE_BOOTS)) == (identity, boots)
    router.restart_daemon(USERS + "engineID north-7\n")
    assert snmp.get(ENGINE_ID).endswith(b"north-7") and snmp.get(ENGINE_BOOTS) == 1

    router.stop_daemon()
    read_only = after_mounting("--bind -o ro", router.state, router.state)
    assert 'snmp-engine": Read-only file system' in router.run_daemon("-f", wrapper=read_only).stderr
    file = router.state / "snmp-engine"
    for text in ("", file.read_text()[:-1], "8000 1\n", file.read_text() + "extend x /bin/true\n"):
        file.write_text(text)
        assert f'"{file}" is damaged' in router.run_daemon("-f").stderr and file.read_text() == text


def test_it_serves_the_system_group_and_if_mib_and_nothing_that_runs_commands(machine):
    machine.start_daemon("\ufeff\tSYSLOCATION\u00a0Rack 7, caf\u00e9 \r\n")
    snmp = machine.snmp
    assert snmp.get(SYS_LOCATION) == "Rack 7, caf\u00e9".encode()
    assert snmp.walk(f"{IF_ENTRY}.2") == {(1,): b"lo", (WEST,): b"west", (EAST,): b"east", (NORTH,): b"north"}
    assert snmp.get(IF_NUMBER) == 4
    expected = [numbers(root) for root in (
        ".1.3.6.1.2.1.1", ".1.3.6.1.2.1.2", ".1.3.6.1.2.1.10.166", ".1.3.6.1.2.1.11", ".1.3.6.1.2.1.31",
        ".1.3.6.1.4.1.8072.9999.9999.166", ".1.3.6.1.6.3.1.1.6", ".1.3.6.1.6.3.10", ".1.3.6.1.6.3.11",
        ".1.3.6.1.6.3.15.1.1", ".1.3.6.1.2.1.4.34")]
    served = {next((root for root in expected if oid[:len(root)] == root), oid) for oid, _ in snmp.walk_typed(".1.3")}
    assert served == set(expected)


def test_a_set_that_fails_in_the_system_group_leaves_the_lsp_unmade(router):
    assert router.refuse(lsp(1, 100, 200), [(SYS_LOCATION, (0,), Typed(INTEGER, 1))]) == ("wrongType", SYS_LOCATION)
    router.snmp.set(lsp(1, 100, 200))
    assert router.snmp.get("mplsXCRowStatus", xc_index(1)) == "active"


@pytest.mark.parametrize("sink", ["trap2sink 127.0.0.1 lab", "informsink 127.0.0.1 lab",
                                  "trapsess -v 2c -c lab 127.0.0.1", f"trapsess -e {TRAP_ENGINE} {TELLER}",
                                  f"trapsess -Ci -e {SINK_ENGINE} {TELLER}"],
                         ids=["trap", "inform", "session", "v3-trap", "v3-inform"])
def test_notifications_reach_each_kind_of_sink(machine, sink):
    traps = TrapReceiver(machine, f"""
        exactEngineID {SINK_ENGINE}
        createUser -e {SINK_ENGINE} teller SHA-256 "a long phrase" AES
        createUser -e {TRAP_ENGINE} teller SHA-256 "a long phrase" AES
        authUser log teller priv""")
    machine.agent_lines = ""
    machine.start_daemon(f"rwcommunity lab 127.0.0.1\nauthtrapenable 1\n{sink}\n")
    until(lambda: COLD_START in traps.file.read_text(), "coldStart has come")
    assert machine.ignores(b"wrong")
    until(lambda: AUTHENTICATION_FAILURE in traps.file.read_text(), "authenticationFailure has come")


def test_it_listens_on_several_addresses(machine):
    machine.agent_lines = ACCESS + "rocommunity6 lab ::1\n"
    machine.configure("")
    machine.start(*machine.command("-f", "-Ln", "--listen", "udp6:[::1]:1161,tcp:127.0.0.1:1161"))
    until(lambda: ":1161" in machine.run("ss", "-lnt").stdout, "it listens")
    for address in ("127.0.0.1", "udp6:[::1]:1161", "tcp:127.0.0.1:1161"):
        assert ask(machine, "snmpget", ("-v2c", "-c", "lab"), DEPTH, address=address) == "30"


@pytest.mark.parametrize("line, words", [
    ("extend x /bin/true", 'found "extend"'),
    ("exec x /bin/true", 'found "exec"'),
    ("pass .1.3.9 /bin/true", 'found "pass"'),
    ("includeFile /dev/null", 'found "includeFile"'),
    ("[snmp] mibs ALL", 'found "[snmp]"'),
    ("agentAddress udp:161", "give the address with --listen"),
    ("rocommunity", '"rocommunity" must be followed by its values'),
    ("rocommunity lab 127.0.0.1/99", "mask"),
    ("createUser one SHA short", "passphrase"),
    ("rouser one sometimes", "level"),
    ("view all sometimes .1", "TYPE"),
    ("trap2sink udp:127.0.0.1:port lab", "sink"),
    ("trapsess -v 9 127.0.0.1", "-v must be followed by 1, 2c or 3"),
    ("trapsess -c lab 127.0.0.1", "needs a version"),
    ("trapsess -v2c -c lab", "one address"),
    ("trapsess -v2c -c lab -Lf /dev/null 127.0.0.1", "word 5 must be -v, -c"),
    ("trapsess -v3 -u one -a SHA-3 127.0.0.1", "-a must be"),
    ("trapsess -v3 -u one -Ci 127.0.0.1", "the receiver's engine ID"),
    ("trapsess -v3 -u one 127.0.0.1", 'a "createUser" line for "one"'),
    ("rwcommunity S # 127.0.0.1", "every address would be answered"),
    ("createUser u SHA", "ends before the passphrase"),
    ("trapsink -v", "word 2 must be -s or the sink's address"),
    ("interface west#uplink", "may begin a comment"),
])
def test_a_bad_line_is_named_before_anything_is_changed(machine, line, words):
    machine.configure(f"interface west\r\n\r\n{line}\r\n")
    for option in ("-t", "-f"):
        ended = machine.run_daemon(option)
        assert ended.returncode == 1 and f"mpls-agentd: {machine.config}:3: " in ended.stderr and words in ended.stderr
    assert not machine.state.exists()


def test_a_subagent_refuses_the_lines_that_it_would_not_obey(machine):
    machine.configure("interface west")
    assert machine.run_daemon("-t").returncode == 0
    ended = machine.run(DAEMON, "-t", "-c", machine.config, check=False)
    assert ended.returncode == 1 and ':2: "rwcommunity" works only with --listen' in ended.stderr


def test_an_address_that_cannot_be_had_names_the_cause(machine):
    machine.socket().bind(("127.0.0.1", 1161))
    for address, wrapper, words in [
            ("udp:127.0.0.1:1161", (), "another program has that port"),
            ("udp:127.0.0.1:161", without("net_bind_service"), "CAP_NET_BIND_SERVICE"),
            ("udp:127.0.0.1:port", (), "such as udp:127.0.0.1:161")]:
        ended = machine.run(*wrapper, DAEMON, "-c", machine.config, "--state-dir", machine.state, "-Ln",
                            "--listen", address, check=False)
        assert ended.returncode == 1 and f'cannot listen on "{address}": ' in ended.stderr and words in ended.stderr
    assert machine.run_daemon("-x", machine.agentx).returncode == 2
