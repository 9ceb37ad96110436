"""Each access line grants what it reads as, and a reload applies it."""
import pytest

from lab.manager import decode
from lab.router import ADDRESS, SYS_UP_TIME

pytestmark = pytest.mark.only("standalone")

DEPTH, NOTIFY = ".1.3.6.1.2.1.10.166.2.1.11.0", ".1.3.6.1.2.1.10.166.2.1.15.0"
SYS_LOCATION, ENGINE_BOOTS = ".1.3.6.1.2.1.1.6", ".1.3.6.1.6.3.10.2.1.2"


def user(name, phrase="a long phrase", level="authPriv"):
    return ("-v3", "-u", name, "-l", level, "-a", "SHA", "-A", phrase, "-x", "AES", "-X", phrase)


def rights_of(router, credentials, address="127.0.0.1"):
    """What these can do to the MPLS modules: "rw", "r", "w" or nothing."""
    def works(tool, *words):
        done = router.run(tool, "-Oqv", "-t", "60", "-r", "0", *credentials, address, *words, check=False,
                          env=router.environment)
        return done.returncode == 0 and done.stdout.strip() in ("30", "1")
    return "r" * works("snmpget", DEPTH) + "w" * works("snmpset", NOTIFY, "i", "1")


def rights_of_community(router, secret, address="127.0.0.1"):
    return rights_of(router, ("-v2c", "-c", secret), address)


def test_a_community_is_all_of_its_word_and_no_part_of_it(machine):
    machine.start_daemon("""rwcommunity it's-a-secret 127.0.0.1
        rocommunity "two words" 127.0.0.1 # a comment
        rocommunity back\\\\slash#"x 127.0.0.1""")
    assert [rights_of_community(machine, secret) for secret in ("it's-a-secret", "two words", 'back\\slash#"x')] == [
        "rw", "r", "r"]
    assert all(machine.ignores(part) for part in (b"it", b"its-a-secret", b"two", b"back", b'backslash#"x'))


def test_each_kind_of_community_line(machine):
    local = machine.folder / "socket"
    machine.addresses = f"{ADDRESS},udp6:[::1]:161,unix:{local}"
    machine.start_daemon("""
        rwcommunity shut !127.0.0.1
        rwcommunity shut default
        rwcommunity narrow 127.0.0.1
        rocommunity narrow default
        rwcommunity6 six ::1/128
        rwcommunity -v 1 old 127.0.0.0/255.0.0.0
        authcommunity write blind default
        com2sec operators 127.0.0.1 long
        com2sec6 operators ::1 long
        com2secunix operators default long
        group noc v2c operators
        view most included .1
        view most excluded .1.3.6.1.2.1.1.99 fe
        access noc "" any noauth exact most none none
        setaccess noc "" v2c noauth exact read,write most""")
    assert all(machine.ignores(secret) for secret in (b"shut", b"six", b"old"))
    assert rights_of_community(machine, "narrow") == "rw"
    assert rights_of_community(machine, "six", "udp6:[::1]") == "rw"
    assert rights_of(machine, ("-v1", "-c", "old")) == "rw"
    for address in ("127.0.0.1", "udp6:[::1]", f"unix:{local}"):
        assert [rights_of_community(machine, secret, address) for secret in ("blind", "long")] == ["w", "rw"]
    machine.snmp.community = b"long"
    assert machine.snmp.get(SYS_UP_TIME) == "noSuchObject", "the mask leaves the last number open"
    assert ".conf:" not in machine.log()


def test_users_have_their_own_rights_at_each_level_whatever_their_names(machine):
    names = ("noc_a", "noc.a", "n" * 31 + "1", "n" * 31 + "2", "comm1", 'o"brien', "careful", "member")
    machine.start_daemon("".join(f"createUser '{name}' SHA 'a long phrase' AES\n" for name in names) + f"""
        rwuser noc_a priv
        rouser noc.a priv
        rwuser {names[2]}
        rouser {names[3]}
        rouser comm1 priv
        rouser o"brien priv
        authuser read careful auth
        authuser write careful priv
        group staff usm member
        authgroup read staff auth
        authaccess write -s usm staff _all_ priv""")
    assert [rights_of(machine, user(name)) for name in names] == ["rw", "r", "rw", "r", "r", "r", "rw", "rw"]
    assert [rights_of(machine, user(name, level="authNoPriv")) for name in ("noc_a", "careful", "member")] == [
        "", "r", "r"]


def test_rights_from_several_lines_add_up_but_a_rouser_line_gives_no_writing(machine):
    machine.start_daemon("".join(f"createUser {name} SHA 'a long phrase' AES\n" for name in ("both", "member")) + """
        rwuser both auth
        rouser both priv
        group staff usm member
        authaccess read staff _all_ auth
        authaccess write -s usm staff _all_ priv""")
    assert [rights_of(machine, user(name, level=level)) for name in ("both", "member")
            for level in ("authNoPriv", "authPriv")] == ["rw", "r", "r", "rw"]


def test_a_sink_that_names_the_daemons_own_engine_leaves_its_user_alone(machine):
    machine.start_daemon("""exactEngineID 0x8000000004aabb
        createUser noc SHA "a long phrase" AES
        createUser other SHA "a long phrase" AES
        rwuser noc priv
        rwuser other priv
        trapsess -v 3 -e 0x8000000004aabb -u noc -l authPriv 127.0.0.1
        trapsess -v 3 -e 0x8000000004aabb -u other -l auth -a SHA -A "another phrase" 127.0.0.1""")
    assert [rights_of(machine, user(name)) for name in ("noc", "other")] == ["rw", "rw"]
    assert "are not used, since line" in machine.log()


def test_a_line_without_effect_is_named_in_the_log_and_by_the_check(machine):
    machine.start_daemon("\nrouser nobody priv")
    warning = f'{machine.config}:2: no "createUser" line makes "nobody"'
    checked = machine.run_daemon("-t")
    assert warning in machine.log() and (checked.returncode, warning in checked.stderr) == (0, True)


def test_a_reload_withdraws_a_community_and_grants_another(router, snmp):
    router.reload("rwcommunity leaked 127.0.0.1\n")
    assert rights_of_community(router, "leaked") == "rw"
    assert "reloaded" in router.reload("rocommunity fresh 127.0.0.1\n")
    assert router.ignores(b"leaked") and rights_of_community(router, "fresh") == "r"

    assert ":2: word 3 must be the source" in router.reload("rwcommunity fresh 127.0.0.1\nrocommunity x 10.1\n")
    assert "only at a restart" in router.reload("rwcommunity fresh 127.0.0.1\ndraft-lsr-mib yes\n")
    assert "engine ID changes only at a restart" in router.reload("rwcommunity fresh 127.0.0.1\nengineID north\n")
    assert rights_of_community(router, "fresh") == "r"


def test_a_reload_brings_the_first_user_changes_its_keys_and_removes_it(router, snmp):
    lines = 'createUser noc SHA "{}" AES\nrwuser noc priv\n'
    router.reload(lines.format("a long phrase"))
    assert rights_of(router, user("noc")) == "rw"
    router.reload(lines.format("a newer phrase"))
    assert (rights_of(router, user("noc")), rights_of(router, user("noc", "a newer phrase"))) == ("", "rw")
    router.reload('createUser other SHA "a long phrase"\nrouser other\n')
    assert rights_of(router, user("noc", "a newer phrase")) == ""
    router.kill_daemon()
    router.start_daemon()
    assert snmp.get(ENGINE_BOOTS) == 2


def test_a_reload_changes_sinks_and_the_system_group(machine):
    sink = machine.socket()
    sink.settimeout(60)
    sink.bind(("127.0.0.1", 162))
    machine.agent_lines = "rwcommunity lab 127.0.0.1\n"
    machine.start_daemon("")
    machine.reload("trapsink 127.0.0.1 told\nv1trapaddress 192.0.2.1\nauthtrapenable 1\nsysLocation Rack #7\n")
    assert machine.snmp.get(SYS_LOCATION) == b"Rack #7"
    assert machine.ignores(b"wrong")
    version, community, trap = (part.value for part in decode(sink.recv(2000))[0].value)
    assert (version, community, trap[1].value, trap[2].value) == (0, b"told", bytes([192, 0, 2, 1]), 4)

    sent = machine.snmp.get(".1.3.6.1.2.1.11.29")
    machine.reload("authtrapenable 1\n")
    assert machine.ignores(b"wrong") and machine.snmp.get(".1.3.6.1.2.1.11.29") == sent == 1
    assert 'the line "syslocation" is gone, but its value stays' in machine.log()
