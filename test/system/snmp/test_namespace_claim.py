"""One daemon changes a network namespace, and no ordinary user can keep it from starting."""
import os
import shutil
import socket
import subprocess

import pytest

from lab.mib import oid_of
from lab.router import DAEMON
from lab.wait import until

pytestmark = pytest.mark.only("standalone")

NOBODY = 65534
AS_NOBODY = ("setpriv", f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups")
NAME = b"\0mpls-agentd"
REFUSED = "another mpls-agentd is running in this network namespace"


def hold_name(machine, user):
    holder = machine.socket(socket.AF_UNIX, socket.SOCK_STREAM)
    os.fchown(holder.fileno(), user, user)  # which is whom the kernel then reports
    holder.bind(NAME)
    return holder


def second_daemon(machine):
    return machine.run_daemon("--flush", "--state-dir", machine.folder / "elsewhere").stderr


@pytest.mark.parametrize("listens", [False, True])
def test_it_starts_though_an_ordinary_user_has_its_name_and_still_keeps_a_second_out(machine, listens):
    holder = hold_name(machine, NOBODY)
    if listens:
        holder.listen()
        machine.socket(socket.AF_UNIX, socket.SOCK_STREAM).connect(NAME)
    machine.start_daemon()
    assert "holds the name @mpls-agentd, and is ignored" in machine.log()
    assert REFUSED in second_daemon(machine)
    holder.close()
    assert REFUSED in second_daemon(machine)
    machine.kill_daemon()
    assert second_daemon(machine) == ""


def test_it_and_a_version_that_knows_only_the_name_keep_each_other_out(machine):
    with hold_name(machine, 0):
        assert REFUSED in second_daemon(machine)
    machine.start_daemon()
    with pytest.raises(OSError, match="in use"):
        hold_name(machine, 0)


@pytest.mark.parametrize("trial_first", [True, False])
def test_an_ordinary_users_daemon_runs_beside_the_real_one(machine, trial_first):
    machine.folder.chmod(0o755)
    home = machine.folder / "home"
    home.mkdir()
    os.chown(home, NOBODY, NOBODY)
    program = shutil.copy(DAEMON, home)  # the user may have no way into the build folder
    (home / "conf").write_text("rocommunity lab 127.0.0.1\n")
    if not trial_first:
        machine.start_daemon()
    trial = machine.start(*AS_NOBODY, program, "-f", "-c", home / "conf", "--state-dir", home,
                          "--listen", "udp:127.0.0.1:1161", stderr=subprocess.DEVNULL)
    until(lambda: machine.listens_on(1161), "the trial daemon listens")
    if trial_first:
        machine.start_daemon()
    machine.wait_until_served()
    depth = ".".join(map(str, oid_of("mplsMaxLabelStackDepth") + (0,)))
    assert machine.run("snmpget", "-v2c", "-c", "lab", "-t", "60", "-Oqv", "127.0.0.1:1161", depth,
                       env=machine.environment).stdout == "30\n"
    assert trial.poll() is None
