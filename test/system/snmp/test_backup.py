"""--backup and --restore."""
import os
import threading

import pytest

from lab.router import after_mounting
from lab.rows import destroy_lsp, in_segment, lsp, new_in

DURABLE = {"StorageType": "nonVolatile"}
NOBODY = 65534
subagent = pytest.mark.only("subagent")


def labels(router):
    return list(router.snmp.walk("mplsInSegmentLabel").values())


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def succeed(router, *options, **how):
    ended = router.run_daemon(*options, **how)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout + ended.stderr


def fail(router, *options, **how):
    ended = router.run_daemon(*options, **how)
    assert (ended.returncode, ended.stdout) == (1, "")
    return ended.stderr


@pytest.fixture
def backup(router, snmp, folder):
    snmp.set(lsp(1, 101, 200, **DURABLE), lsp(2, 102, 200), [("mplsXCNotificationsEnable", (0,), "true")])
    file = folder / "backup"
    assert succeed(router, "--backup", file) == f'backed up 3 nonVolatile and 3 volatile rows to "{file}"\n'
    return file


@pytest.mark.parametrize("end", ["stop_daemon", "kill_daemon"])
def test_a_restore_brings_back_the_tables_of_the_backup(router, snmp, backup, end):
    before = router.tables()
    snmp.set(destroy_lsp(1), lsp(3, 103, 200, **DURABLE), lsp(4, 104, 200), [("mplsXCNotificationsEnable", (0,), 2)])
    getattr(router, end)()
    assert succeed(router, "--restore", backup).startswith("restored 3 nonVolatile and 3 volatile rows")
    router.start_daemon()
    assert router.tables() == before and "rows.db" not in router.log()


@subagent
@pytest.mark.parametrize("end", ["stop_daemon", "kill_daemon"])
def test_a_backup_needs_no_daemon_and_changes_no_file(router, backup, folder, end):
    getattr(router, end)()
    before = contents(router.state)
    succeed(router, "--backup", folder / "again")
    assert (folder / "again").read_bytes() == backup.read_bytes() and contents(router.state) == before
    assert (backup.stat().st_mode & 0o777, list(folder.glob("*.new*"))) == (0o600, [])


@pytest.mark.only("standalone")
def test_each_backup_among_ceaseless_sets_is_of_one_moment(router, snmp, folder):
    """Each SET replaces a nonVolatile row and a volatile one, so a moment has one of each, 500,000 apart."""
    def pair(number):
        return new_in(number, number, **DURABLE) + new_in(500000 + number, 500000 + number)

    def churn():
        number = 16
        while not done.is_set():
            snmp.set(pair(number + 1), *(in_segment(each, RowStatus="destroy") for each in (number, 500000 + number)))
            number += 1
        finished.append(number)
    snmp.set(pair(16))
    done, finished = threading.Event(), []
    thread = threading.Thread(target=churn)
    thread.start()
    try:
        for count in range(10):
            succeed(router, "--backup", folder / f"backup{count}")
    finally:
        done.set()
        thread.join()
    moments = []
    for count in range(10):
        router.stop_daemon()
        succeed(router, "--restore", folder / f"backup{count}")
        router.start_daemon()
        durable, fleeting = labels(router)
        assert fleeting - durable == 500000
        moments.append(durable)
    assert moments == sorted(moments) and moments[0] < moments[-1] <= finished[0]


@subagent
def test_in_another_boot_or_folder_only_non_volatile_rows_return(router, backup, folder):
    router.stop_daemon()
    router.state = folder / "new" / "state"
    (folder / "boot_id").write_text("0123\n")
    rebooted = after_mounting("--bind", folder / "boot_id", "/proc/sys/kernel/random/boot_id")
    assert "volatile rows are from another boot" in succeed(router, "--restore", backup, wrapper=rebooted)
    router.start_daemon(wrapper=rebooted)
    assert labels(router) == [101] and router.snmp.get("mplsXCNotificationsEnable") == "true"


@subagent
def test_a_restore_that_is_refused_says_why_and_changes_nothing(router, backup, folder):
    assert "another mpls-agentd is using the state folder" in fail(router, "--restore", backup)
    router.stop_daemon()
    before, whole, bad = contents(router.state), backup.read_bytes(), folder / "bad"
    for content, words in [
        (b"", "it is empty"), (whole[:10], "it is truncated"), (whole[:-7], "it is truncated: 7 octets are missing"),
        (whole[:-1] + bytes([whole[-1] ^ 1]), "it is damaged"), (whole + b"\n", "it is damaged"),
        (whole.replace(b"backup 1", b"backup 2", 1), "it is from a newer version: it has format 2"),
        (before["rows.db"], "it is not a backup"), (b"interface west\n", "it is not a backup"),
    ]:
        bad.write_bytes(content)
        assert f'cannot restore from "{bad}": {words}' in fail(router, "--restore", bad)
    for path, words in [(folder / "absent", "No such file"), (folder, "Is a directory"), ("/dev/zero", "a device")]:
        assert words in fail(router, "--restore", path)
    assert "has not been changed" in fail(router, "--restore", backup, wrapper=("prlimit", "--fsize=6000"))
    assert contents(router.state) == before


@subagent
def test_a_backup_that_is_refused_says_why_and_keeps_the_last_one(router, backup, folder):
    before = backup.read_bytes()
    (folder / "link").symlink_to(backup)
    for options, words in [
        ((backup, "--state-dir", folder / "absent"), "there is no store in"),
        ((folder / "absent" / "backup",), "No such file"), ((folder,), "is not a plain file"),
        ((folder / "link",), "is not a plain file"), ((router.state / "rows.db",), "that name is the store's own"),
    ]:
        assert words in fail(router, "--backup", *options)
    assert "File too large" in fail(router, "--backup", backup, wrapper=("prlimit", "--fsize=100"))
    router.stop_daemon()
    (router.state / "rows.db").write_bytes(b"x" * 5000)
    assert f'"{router.state}/rows.db" is damaged' in fail(router, "--backup", backup)
    assert backup.read_bytes() == before and not (folder / "absent").exists()
    succeed(router, "--restore", backup)
    router.start_daemon()
    assert labels(router) == [101, 102]


@subagent
def test_restored_files_belong_to_the_owner_of_the_folder(router, backup):
    router.stop_daemon()
    os.chown(router.state, NOBODY, NOBODY)
    succeed(router, "--restore", backup)
    assert {(file.stat().st_uid, file.stat().st_gid) for file in router.state.iterdir()} == {(NOBODY, NOBODY)}


@pytest.mark.only("standalone")
def test_a_restore_does_not_set_the_engines_boots_back(machine, folder):
    machine.start_daemon("createUser ops SHA long-enough-phrase\nrouser ops\n")
    succeed(machine, "--backup", folder / "backup")
    machine.restart_daemon()
    machine.stop_daemon()
    engine = (machine.state / "snmp-engine").read_text().split()[0]
    succeed(machine, "--restore", folder / "backup")
    machine.start_daemon()
    assert (machine.state / "snmp-engine").read_text().split() == [engine, "3"]


@subagent
def test_bad_usage(machine):
    for options, words in [
        (["--backup"], "needs a value"), (["--restore", ""], "needs the name of a file"),
        (["--backup", "-f"], "needs the name of a file"), (["--backup", "a", "--restore", "b"], "give only one of"),
        (["--flush", "--restore", "a"], "give only one of"),
    ]:
        ended = machine.run_daemon(*options)
        assert ended.returncode == 2 and words in ended.stderr
