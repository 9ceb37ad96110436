"""The system that test_upgrade.py has left boots again."""
from lab.wait import until_equal


def test_managers_are_answered_and_the_persistent_lsps_forward(machine, west, east):
    until_equal(lambda: [branch["status"] for branch in machine.lsps()[100]["branches"]], ["up"])
    assert machine.lsps().keys() == {100, 102}
    west.send([100])
    assert east.receive().labels == [200]
    assert "te0" in machine.ctl("show tunnels").stdout


def test_they_are_still_answered_once_snmpd_has_reloaded(machine):
    machine.reload_snmpd()
    machine.ctl("delete in 102")
