"""The daemon as a program: flags, configuration, logs and resources."""
import os
import re
import resource
import signal

import pytest

from lab.mib import TOP, octets
from lab.router import DAEMON, without
from lab.rows import EAST, WEST, columns, in_segment, lsp, new_in
from lab.wait import until


def test_help_version_and_bad_usage(machine):
    assert "--state-dir" in machine.run(DAEMON, "--help").stdout
    assert re.fullmatch(r"mpls-agentd \d+\.\d+\.\d+\n", machine.run(DAEMON, "--version").stdout)
    ended = machine.run(DAEMON, "--fast", check=False)
    assert (ended.returncode, ended.stderr) == (2, 'mpls-agentd: unknown option "--fast"; see mpls-agentd --help\n')


def test_the_manual_pages_have_each_flag_and_keyword(machine):
    def entries(page):
        return (TOP / "man" / page).read_text().lower()
    flags = re.findall(r"(?<![\w-])-(-?[a-zA-Z][\w-]*)", machine.run(DAEMON, "--help").stdout)
    assert len(flags) > 15 and all(re.search(rf"^\.it .*fl {flag.lower()}\b", entries("mpls-agentd.8"), re.M)
                                   for flag in flags)
    own = re.findall(r"^### `([\w-]+)", (TOP / "docs/configuration.md").read_text(), re.M)
    table = (TOP / "docs/access.md").read_text().split("## Keywords")[1].split("\n\n")[1]
    keywords = {word.lower() for word in own + re.findall(r"`(\w+)`", table)}
    listed = re.findall(r"^\.(?:it )?ic ([\w-]+(?: , \w+)*)", entries("mpls-agentd.conf.5"), re.M)
    assert {word for line in listed for word in line.split(" , ")} == keywords


def test_a_bad_configuration_names_file_line_and_word(machine):
    for text, message in [
        ("interface west\n\ninterface east bandwith 5\n",
         ':3: expected "bandwidth", "admin-group" or "counters", each at most once, found "bandwith"'),
        ("# none\nlsp in 100 out east 200\n", ':2: link "east" is not point-to-point, so it needs a next hop address'),
    ]:
        machine.config.write_text(text)
        for options in (["-t"], ["-f"], ["-Ln"]):
            ended = machine.run_daemon(*options)
            assert (ended.returncode, ended.stderr) == (1, f"mpls-agentd: {machine.config}{message}\n")
    assert "No such file" in machine.run_daemon("-t", "-c", machine.folder / "absent").stderr
    assert machine.run_daemon("-t", "-c", TOP / "conf" / "mpls-agentd.conf").returncode == 0


def test_lsp_lines_make_permanent_rows_that_may_wait(machine):
    machine.start_daemon("lsp in west 100 out east 200/300 via 192.0.2.6\nlsp in 101 out absent pop\n")
    snmp = machine.snmp
    assert list(snmp.walk("mplsInSegmentInterface").values()) == [0, WEST]
    assert list(snmp.walk("mplsOutSegmentInterface").values()) == [EAST, 0]
    assert list(snmp.walk("mplsLabelStackLabel").values()) == [300]
    for table in ("InSegment", "OutSegment", "XC", "LabelStack"):
        for instance, kind in snmp.walk(f"mpls{table}StorageType").items():
            assert kind == "permanent"
            assert machine.refuse(columns(f"mpls{table}", instance, RowStatus="destroy"))[0] == "notWritable"
    reasons = snmp.walk("mplsAgentdXCReason").values()
    assert list(reasons).count(b'outgoing link "absent" does not exist') == 1
    assert machine.refuse(new_in(1, 100))[0] == "inconsistentValue"

    snmp.set(new_in(1, 102))
    machine.reload("lsp in 102 local\n")
    assert snmp.walk("mplsInSegmentMapIndex") == {(0, 102, 2, 0, 0): octets(1)}
    snmp.set(in_segment(1, RowStatus="destroy"))
    assert list(snmp.walk("mplsInSegmentMapIndex").values()) == [b"\xff\0\x10\0\x66"]


def test_a_bad_reload_changes_nothing(router, snmp):
    snmp.set(lsp(1, 100, 200))
    router.reload("interface west bandwidth 7\nlsp in 101 local\n")
    before = router.tables()
    for text, words in [("lsp in 102 local\nlps in 103 local\n", ':2: expected "interface"'),
                        ("interface east\nprivate-labels 50 100\n",
                         ':2: "private-labels" 50 to 100 would cover label 100')]:
        assert words in router.reload(text)
        assert router.tables() == before


def test_without_f_it_goes_into_the_background_once_it_is_ready(machine):
    log = machine.folder / "background.log"
    assert machine.run_daemon("-LF", "n-w", log).returncode == 0
    until(lambda: "serving " in log.read_text(), "it serves")
    pid = int(re.search(r"pid=(\d+)", next(
        line for line in machine.run("ss", "-xap").stdout.splitlines() if "@mpls-agentd" in line)).group(1))
    try:
        machine.wait_until_served()
    finally:
        os.kill(pid, signal.SIGTERM)
    until(lambda: re.search(r"^[-\d]+ [:\d]+ stopped$", log.read_text(), re.M), "it has stopped")


@pytest.mark.only("subagent")
def test_missing_permissions_name_their_remedy(machine):
    unprivileged = without("dac_override", "dac_read_search", "fowner")
    closed = machine.folder / "closed"
    closed.mkdir(mode=0o500)
    ended = machine.run_daemon("-f", "--state-dir", closed / "state", wrapper=unprivileged)
    assert ended.returncode == 1 and "Permission denied; run as root, or name another with --state-dir" in ended.stderr
    machine.agentx.chmod(0)
    machine.launch_daemon(wrapper=unprivileged)
    machine.wait_for_log("open it with agentXPerms")


def test_it_works_with_eleven_hundred_descriptors_open(machine):
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    opener = f'ulimit -n {min(hard, 4096)}; for fd in $(seq 3 1102); do eval "exec $fd</dev/null"; done; exec "$@"'
    machine.start_daemon(wrapper=("bash", "-c", opener, "-"))
    assert len(os.listdir(f"/proc/{machine.daemon.pid}/fd")) > 1100
    machine.snmp.set(lsp(1, 100, 200))
    machine.restart_agent()
    machine.wait_until_served()


def test_a_configured_row_remembers_the_index_of_its_missing_link(router, snmp):
    router.reload("lsp in 100 out east 200 via 192.0.2.6\n")
    router.ip("link delete east")
    router.wait_for_log('outgoing link "east" does not exist')
    assert list(snmp.walk("mplsOutSegmentInterface").values()) == [EAST]
