"""A router that was set up by the manual of version 0.1.0 is upgraded. The steps go in order, and test_reboot.py
goes on from the last. They change the system, so they run only in the guest of `scripts/test upgrade`.
"""
import json
import os

from system import AGENTX, CONFIG, SNMPD_LINES, UNIT, owner_and_mode, without_loss


def version(machine):
    """That of the program that runs as the service."""
    return machine.run(f"/proc/{machine.property('MainPID')}/exe", "--version").stdout.split()[1]


def rows(machine):
    """Both versions are asked by the old mplsctl, so that any difference is the daemon's."""
    def show(table):
        return json.loads(machine.run("/root/mplsctl", "-t", "30", *machine.access, "show", table, "--json").stdout,
                          object_hook=lambda row: {key: value for key, value in row.items() if key != "counters"})
    routes = machine.lfib()
    routes[101].pop("via", None)  # the stand-in route of a steered label has gained an address
    return show("lfib"), show("tunnels"), routes, machine.sh("ip -o link show te0; ip route").stdout


def test_the_old_version_is_set_up_as_its_manual_says(machine):
    assert version(machine) == "0.1.0"
    machine.paste("docs/install.md", "With snmpd")
    assert owner_and_mode(SNMPD_LINES) == "root:root 600"
    machine.uncomment_users()
    CONFIG.write_text("interface west\n")
    machine.sh(f"systemctl restart snmpd; systemctl reload {UNIT}; cp /usr/bin/mplsctl /root")
    assert machine.lsps() == {}
    machine.ctl("add in 100 out east 200 via 192.0.2.6 --persistent")
    machine.ctl("add in 101 out east 201 via 192.0.2.6 out north 301 via 192.0.2.10")
    machine.ctl("tunnel add te0 from 192.0.2.1 to 203.0.113.9 out east 400 via 192.0.2.6 --persistent")
    machine.ip("route add 203.0.113.0/24 dev te0")


def test_the_upgrade_keeps_rows_traffic_and_counts(machine, west, east, north):
    with without_loss(machine, west, east, north):
        pass  # so that there are counts to keep
    before = rows(machine)
    with without_loss(machine, west, east, north):
        machine.sh(f"dpkg -i {os.environ['MPLS_PACKAGE']}")
    assert version(machine) == machine.sh("dpkg-query -W mpls-agentd").stdout.split()[1] != "0.1.0"
    assert rows(machine) == before


def test_the_upgrade_has_mended_snmpds_file(machine):
    assert owner_and_mode(SNMPD_LINES) == "root:Debian-snmp 640"
    machine.reload_snmpd()
    machine.ctl("add in 102 local --persistent")


def test_the_new_version_owns_the_old_ones_routes(machine):
    assert 101 in machine.lfib()
    machine.ctl("delete in 101")
    assert 101 not in machine.lfib()


def test_the_one_step_is_taken_before_a_reboot(machine):
    AGENTX.chmod(0o700)
    SNMPD_LINES.chmod(0o600)
    machine.paste("docs/install.md", "With snmpd")
