"""An operator's story on a fresh Debian that has booted with the package installed. Its steps go in order.

They change the system, so they run only in the guest of `scripts/test package`.
"""
import os
import re
import signal
from pathlib import Path

import pytest

from lab.echo import EGRESS, next_of, nil_fec, parse_echo, parse_icmp, request
from lab.mib import TOP
from lab.wait import until, until_equal
from system import (AGENTX, CONFIG, DROP_INS, MANUAL, PACKAGE, SNMPD_LINES, STATE, UNIT, owner_and_mode, user,
                    without_loss)

NET_BIND_SERVICE, NET_ADMIN, PERFMON, BPF = (1 << number for number in (10, 12, 38, 39))


def test_it_runs_from_the_boot_as_its_own_user_and_opens_nothing(machine):
    assert (machine.property("ActiveState"), machine.property("StatusText")) == ("active", "Running")
    assert Path(f"/proc/{machine.property('MainPID')}/status").owner() == "mpls-agentd"
    assert machine.capabilities() == {NET_ADMIN | PERFMON | BPF}
    assert "mpls-agentd" not in machine.sh("ss -lntup").stdout
    assert (machine.sysctl("mpls/conf/west/input"), CONFIG.exists(), SNMPD_LINES.exists()) == (0, False, False)
    machine.wait_for_log("no permission to use")


def test_the_unit_is_sound_and_hardened(machine):
    assert machine.sh(f"systemd-analyze verify --man=no {UNIT}").stderr == ""
    report = machine.sh(f"systemd-analyze security --offline=true /lib/systemd/system/{UNIT}").stdout
    assert float(re.search(r"Overall exposure level for \S+ ([\d.]+)", report)[1]) <= 2.5


def test_the_package_keeps_its_mibs_to_itself(machine):
    folders = {str(Path(line).parent) for line in machine.sh("dpkg -L mpls-agentd").stdout.split() if "-MIB" in line}
    assert folders == {"/usr/share/mpls-agentd/mibs", "/usr/share/mpls-agentd/mibs/draft"}


def test_the_installed_manual_links_to_what_is_installed_or_to_a_header():
    targets = {page.parent / target for page in MANUAL.rglob("*.md")
               for target in re.findall(r"\]\(([\w./-]+)", page.read_text())}
    absent = {Path(os.path.relpath(target, MANUAL)) for target in targets if not target.exists()}
    assert targets and {path for path in absent if path.suffix != ".h" or not (TOP / path).exists()} == set()


def test_the_manuals_lines_let_the_daemon_in_and_no_manager(machine):
    assert owner_and_mode(AGENTX) == "root:root 700"  # as Debian's snmpd has left it
    machine.paste("docs/install.md", "With snmpd")
    assert owner_and_mode(SNMPD_LINES) == "root:Debian-snmp 640"
    machine.wait_for_log("serving through the master agent")
    assert "not in your view" in machine.ctl("add in 100 local", ("-c", "public"), check=False).stderr
    assert "user name" in machine.ctl("add in 100 local", check=False).stderr
    assert machine.lfib() == {}


def test_the_manuals_lines_watch_another_programs_routes(machine):
    machine.sysctl("mpls/platform_labels", 1000)
    machine.mpls_route("add 16 as 17 via inet 192.0.2.6 dev east proto 193")  # as FRR's ldpd has zebra do
    machine.paste("docs/install.md", "Watching an FRR router", slice(3))
    until(lambda: machine.ctl("show lfib", ("-c", "SECRET"), check=False).returncode == 0, "the daemon answers")
    shown = machine.paste("docs/install.md", "Watching an FRR router", slice(3, None))
    assert re.search(r"^ *16 +any +17 +east +192.0.2.6 +ldp +up +0 ", shown, re.M), shown
    assert "may not write" in machine.ctl("delete in 16", ("-c", "SECRET"), check=False).stderr
    machine.mpls_route("delete 16")


def test_managers_keep_their_access_when_snmpd_reloads(machine):
    machine.reload_snmpd()
    machine.ctl("show lfib", ("-c", "SECRET"))


def test_a_reload_applies_a_good_file_and_fails_on_a_bad_one(machine):
    daemon = machine.property("MainPID")
    CONFIG.write_text("interface west\n")
    machine.sh(f"systemctl reload {UNIT}")
    until_equal(lambda: machine.sysctl("mpls/conf/west/input"), 1)

    CONFIG.write_text("interfac west\n")
    assert machine.sh(f"systemctl reload {UNIT}", check=False).returncode != 0
    machine.wait_for_log("/etc/mpls-agentd.conf:1: expected")

    CONFIG.write_text("interface west\ndraft-lsr-mib yes\n")
    machine.sh(f"systemctl reload {UNIT}")
    until(lambda: "changes only at a restart" in machine.property("StatusText"), "the status tells of the refusal")
    CONFIG.write_text("interface west\n")
    assert (machine.property("ActiveState"), machine.property("MainPID")) == ("active", daemon)


def test_an_snmpv3_user_provisions_and_packets_are_counted(machine, west, east):
    machine.uncomment_users()
    machine.sh("mpls-agentd-connect")  # which restarts snmpd, and must keep them
    assert machine.lsps() == {}
    assert "may not write" in machine.ctl("add in 100 local", user("watcher"), check=False).stderr

    machine.ctl("add in 100 out east 200 via 192.0.2.6 --persistent")
    machine.ctl("add in 101 out east 201 via 192.0.2.6 out north 301 via 192.0.2.10")
    assert "100 as to 200 via inet 192.0.2.6 dev east proto mpls-agentd" in machine.sh("ip -M route").stdout
    west.send([100], count=5)
    assert [frame.labels for frame in east.drain()] == [[200]] * 5
    assert machine.received(100) == 5
    assert "10000000" in machine.ctl("show interfaces --json", user("watcher")).stdout  # a veth's speed, by ethtool


def test_a_tunnel_interface_carries_ip(machine, east):
    machine.ctl("tunnel add te0 from 192.0.2.1 to 203.0.113.9 out east 400 via 192.0.2.6")
    machine.ip("route add 203.0.113.0/24 dev te0")
    machine.socket().sendto(b"mpls-lab", ("203.0.113.1", 4000))
    assert east.receive().labels == [400]


def test_oam_works_in_the_sandbox(machine, west, east):
    machine.ip("route add 198.51.100.0/24 via 192.0.2.2", "neighbour add 192.0.2.2 lladdr 02:00:00:00:0c:02 dev west")
    CONFIG.write_text("interface west\nicmp-errors yes\nlsp-ping yes\n")
    reloads = machine.log().count("reloaded")
    machine.sh(f"systemctl reload {UNIT}")
    until(lambda: machine.log().count("reloaded") > reloads, "the daemon has reloaded")
    west.send([999], ttl=1)
    assert next_of(west, parse_icmp)[1].labels == [(999, 1)]
    west.write_ip(request(nil_fec()))
    assert next_of(west, parse_echo)[1][1].code == EGRESS
    assert "no router answered" in machine.ctl("ping tunnel te0 --count 1 --timeout 0.1", check=False).stderr
    assert next_of(east, parse_echo)[0] == [400]


@pytest.mark.parametrize("command", [
    f"systemctl restart {UNIT}", f"systemctl stop {UNIT}; systemctl start {UNIT}", f"systemctl kill -s KILL {UNIT}",
    f"dpkg -i {PACKAGE}"], ids=["restart", "stop", "crash", "upgrade"])
def test_no_packet_and_no_count_is_lost(machine, west, east, north, command):
    daemon = machine.property("MainPID")
    with without_loss(machine, west, east, north):
        machine.sh(command)
        until(lambda: machine.property("MainPID") not in (daemon, "0"), "there is a new daemon")


def test_the_watchdog_is_fed_and_ends_a_daemon_that_hangs(machine):
    DROP_INS.mkdir()
    (DROP_INS / "impatient.conf").write_text("[Service]\nWatchdogSec=9\n")
    machine.sh(f"systemctl daemon-reload; systemctl restart {UNIT}")
    daemon, feedings = machine.property("MainPID"), set()
    until(lambda: feedings.add(machine.property("WatchdogTimestampMonotonic")) or len(feedings) > 3, "it is fed")
    assert machine.property("MainPID") == daemon
    os.kill(int(daemon), signal.SIGSTOP)
    machine.wait_for_log("Watchdog timeout")
    until(lambda: machine.property("MainPID") not in (daemon, "0"), "there is a new daemon")
    assert machine.lsps().keys() == {100, 101}
    (DROP_INS / "impatient.conf").unlink()


def test_systemd_never_gives_up_on_a_daemon_that_cannot_start(machine):
    good, complaints = CONFIG.read_text(), machine.log().count("/etc/mpls-agentd.conf:1: expected")
    CONFIG.write_text("interfac west\n")
    (DROP_INS / "one-start.conf").write_text("[Unit]\nStartLimitBurst=1\n")  # emulation is too slow to reach five
    machine.sh(f"systemctl daemon-reload; systemctl restart --no-block {UNIT}")
    until(lambda: machine.log().count("/etc/mpls-agentd.conf:1: expected") >= complaints + 3, "it is tried again")
    CONFIG.write_text(good)
    assert machine.lsps().keys() == {100, 101}
    (DROP_INS / "one-start.conf").unlink()


def test_a_flush_by_root_does_not_lock_the_service_out(machine):
    machine.sh(f"systemctl daemon-reload; systemctl stop {UNIT}; mpls-agentd --flush")
    assert machine.lfib() == {}
    machine.sh(f"chown root: {STATE}/*; systemctl start {UNIT}")
    assert machine.lsps().keys() == {100, 101}
    machine.ctl("add in 102 local --persistent")
    assert {100, 101, 102} <= machine.lfib().keys()


def test_the_rows_are_rescued_when_the_state_folder_is_removed(machine):
    machine.sh(f"rm -r {STATE}; systemctl stop {UNIT}; mpls-agentd --restore /run/mpls-agentd/rescued.backup;"
               f"systemctl start {UNIT}")
    assert machine.lsps().keys() == {100, 101, 102}


def test_the_drop_in_makes_it_a_whole_agent(machine):
    CONFIG.write_text("interface west\nrwcommunity SECRET 127.0.0.1\n")
    machine.paste("docs/install.md", "Without snmpd")
    machine.sh(f"systemctl reload {UNIT}")
    machine.access = ("-c", "SECRET")
    machine.ctl("add in 103 out east 203 via 192.0.2.6")
    assert machine.lsps().keys() == {100, 101, 102, 103}
    assert machine.capabilities() == {NET_BIND_SERVICE | NET_ADMIN | PERFMON | BPF}


def test_removing_keeps_the_routes_and_the_store_and_purging_takes_the_store(machine):
    machine.sh("dpkg --remove mpls-agentd")
    assert (machine.property("ActiveState"), 100 in machine.lfib(), (STATE / "rows.db").exists()) == (
        "inactive", True, True)
    machine.sh("dpkg --purge mpls-agentd")
    assert not STATE.exists() and not list(Path("/etc/systemd/system").glob(f"*.wants/{UNIT}"))


def test_what_cmake_installs_from_a_clone_runs_as_the_service(machine, west, east):
    machine.sh(f"cp -r {os.environ['MPLS_INSTALLED']}/usr/local /usr;"
               f"systemd-sysusers; systemctl daemon-reload; systemctl enable --now {UNIT}")
    assert os.readlink(f"/proc/{machine.property('MainPID')}/exe") == "/usr/local/sbin/mpls-agentd"
    machine.ctl("add in 104 out east 204 via 192.0.2.6")
    west.send([104])
    assert (east.receive().labels, machine.received(104)) == ([204], 1)

    SNMPD_LINES.unlink()
    machine.sh(f"systemctl stop {UNIT}; /usr/local/sbin/mpls-agentd-connect")
    assert "agentXPerms" in SNMPD_LINES.read_text()
