"""However the store's files are copied, moved or removed, the rows are right or the daemon says why not."""
import shutil

import pytest

from lab.mib import TOP
from lab.rows import destroy_lsp, in_segment, lsp, new_in, new_out, new_xc
from lab.te import new_resource, to_resource

pytestmark = pytest.mark.only("subagent")

DURABLE = {"StorageType": "nonVolatile"}
FIXTURES = TOP / "test" / "fixtures"


def labels(router):
    return list(router.snmp.walk("mplsInSegmentLabel").values())


def copy(source, destination, pattern="*"):
    """As cp does it: over the files that are there, and leaving the others."""
    destination.mkdir(exist_ok=True)
    files = list(source.glob(pattern))
    assert files
    for file in files:
        shutil.copyfile(file, destination / file.name)
    return destination


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def refusal(router):
    before = contents(router.state)
    ended = router.run_daemon("-f")
    assert ended.returncode == 1 and contents(router.state) == before
    return ended.stderr


@pytest.fixture
def filled(router, snmp):
    snmp.set(lsp(1, 101, 200, **DURABLE), lsp(2, 102, 200))
    return router


def go_on(router, sets=3):
    router.snmp.set(destroy_lsp(1), destroy_lsp(2))
    for number in range(11, 10 + sets):
        router.snmp.set(lsp(number, 100 + number, 200, **DURABLE), lsp(1000 + number, 1100 + number, 200))


@pytest.mark.parametrize("sets", [1, 3, 400], ids=["one SET", "a few", "until the log is begun anew"])
@pytest.mark.parametrize("running", [False, True], ids=["stopped", "running"])
def test_a_folder_that_is_copied_back_after_a_crash_has_the_copys_rows(filled, folder, running, sets):
    if not running:
        filled.stop_daemon()
    saved = copy(filled.state, folder / "saved")
    if not running:
        filled.start_daemon()
    go_on(filled, sets)
    filled.kill_daemon()
    copy(saved, filled.state)
    filled.start_daemon()
    assert labels(filled) == [101, 102]
    assert ('rows.db-wal" is not the log of the file' in filled.log()) == (not running)
    filled.snmp.set(lsp(3, 103, 200, **DURABLE), lsp(4, 104, 200))
    filled.kill_daemon()
    filled.start_daemon()
    assert labels(filled) == [101, 102, 103, 104]


def test_rows_db_that_is_copied_alone_while_in_use_is_refused(filled, folder):
    alone = copy(filled.state, folder / "alone", "rows.db")
    go_on(filled)
    filled.stop_daemon()
    copy(alone, filled.state)
    assert "it was in use when it was copied" in refusal(filled)
    filled.state = alone
    assert f'its latest changes are in "{alone}/rows.db-wal", which is missing' in refusal(filled)
    assert "it was in use when it was copied" in filled.run_daemon("--backup", folder / "backup").stderr
    (alone / "rows.db-wal").touch()
    filled.start_daemon()


def test_such_a_copy_is_refused_beside_a_later_log_and_remarked_on_beside_its_own(filled, folder):
    alone = copy(filled.state, folder / "alone", "rows.db")
    go_on(filled)
    filled.kill_daemon()
    copy(alone, filled.state)
    filled.start_daemon()
    assert "Copying that file alone back does not undo them" in filled.log()
    filled.restart_daemon()
    filled.snmp.set(lsp(3, 103, 200, **DURABLE))
    filled.kill_daemon()
    copy(alone, filled.state)
    assert 'rows.db-wal" is from another time' in refusal(filled)


@pytest.mark.parametrize("pattern, words", [
    ("rows.db", 'rows.db" is older than'), ("volatile-*.db", '.db" is older than "{state}/rows.db"')])
def test_one_file_of_an_earlier_moment_is_refused_until_that_is_accepted(filled, folder, pattern, words):
    filled.stop_daemon()
    saved = copy(filled.state, folder / "saved", pattern)
    filled.start_daemon()
    go_on(filled)
    filled.stop_daemon()
    copy(saved, filled.state)
    assert "changes are missing, as when an older copy is put in its place" in refusal(filled)
    next(filled.state.glob(pattern + "-commits")).unlink()
    filled.start_daemon()
    assert words.format(state=filled.state) in filled.log()
    assert labels(filled) == ([101, 1111, 1112] if pattern == "rows.db" else [102, 111, 112])


def test_another_routers_rows_win_over_volatile_ones_and_the_log_says_so(filled, folder):
    filled.stop_daemon()
    own, filled.state = filled.state, folder / "other"
    filled.start_daemon()
    filled.snmp.set(lsp(7, 102, 200, **DURABLE))
    filled.stop_daemon()
    filled.state = copy(filled.state, own, "rows.db*")
    filled.start_daemon()
    assert 'rows.db" is from another store than' in filled.log()
    assert "left out the volatile in-segment 0x00000002: label 102 is in use by in-segment 0x00000007" in filled.log()
    assert labels(filled) == [102]


def overwrite(state, saved):
    copy(saved, state)


def swap_folder(state, saved):
    state.rename(state.with_name("former"))
    copy(saved, state)


DISTURBANCES = {
    "all removed": (lambda state, saved: [file.unlink() for file in state.iterdir()], 'rows.db" was removed'),
    "folder removed": (lambda state, saved: shutil.rmtree(state), 'rows.db" was removed'),
    "log removed": (lambda state, saved: (state / "rows.db-wal").unlink(), 'rows.db-wal" was removed'),
    "volatile removed": (lambda state, saved: next(state.glob("volatile-*.db")).unlink(), '.db" was removed'),
    "overwritten": (overwrite, 'rows.db" was replaced or changed'),
    "folder swapped": (swap_folder, 'rows.db" was replaced or changed'),
}


@pytest.mark.parametrize("disturb, words", DISTURBANCES.values(), ids=DISTURBANCES)
def test_files_that_are_taken_from_under_the_daemon_fail_sets_and_lose_no_row(filled, folder, disturb, words):
    filled.stop_daemon()
    saved = copy(filled.state, folder / "saved")
    filled.start_daemon()
    filled.snmp.set(lsp(3, 103, 200, **DURABLE), lsp(4, 104, 200))
    disturb(filled.state, saved)
    for change in (lsp(5, 105, 200, **DURABLE), lsp(6, 106, 200)):
        assert filled.refuse(change)[0] == "commitFailed"
        assert words + " while the daemon was running" in filled.last_refusal()
    filled.stop_daemon()
    rescued = filled.state / "rescued.backup"
    assert f'its rows are saved in "{rescued}"' in filled.log()
    if disturb in (overwrite, swap_folder):
        filled.start_daemon()
        assert labels(filled) == [101, 102] and f'"{rescued}" has the rows of a daemon' in filled.log()
        filled.stop_daemon()
    assert filled.run_daemon("--restore", rescued).returncode == 0
    filled.start_daemon()
    assert labels(filled) == [101, 102, 103, 104]


def test_a_second_rescue_keeps_the_first(filled):
    for change in (lsp(3, 103, 200, **DURABLE), destroy_lsp(2)):
        (filled.state / "rows.db").unlink()
        filled.restart_daemon()
        filled.snmp.set(change)
    assert f'"{filled.state}/rescued.backup.2" has the rows' in filled.log()
    filled.stop_daemon()
    assert filled.run_daemon("--restore", filled.state / "rescued.backup").returncode == 0
    filled.start_daemon()
    assert labels(filled) == [101, 102]


def test_a_store_that_has_lost_a_file_replaces_no_backup(filled, folder):
    backup = folder / "backup"
    assert filled.run_daemon("--backup", backup).returncode == 0
    before = backup.read_bytes()
    (filled.state / "rows.db").unlink()
    ended = filled.run_daemon("--backup", backup)
    assert (ended.returncode, backup.read_bytes()) == (1, before) and 'rows.db" is missing' in ended.stderr
    assert "0 nonVolatile and 3 volatile" in filled.run_daemon("--backup", folder / "rest").stdout


def test_a_copy_of_a_restored_folder_can_be_put_back(filled, folder):
    filled.stop_daemon()
    for option in ("--backup", "--restore"):
        assert filled.run_daemon(option, folder / "backup").returncode == 0
    saved = copy(filled.state, folder / "saved")
    filled.start_daemon()
    go_on(filled)
    filled.kill_daemon()
    copy(saved, filled.state)
    filled.start_daemon()
    assert labels(filled) == [101, 102]


def test_other_users_cannot_open_the_folder_to_lock_it(filled):
    assert filled.state.stat().st_mode & 0o007 == 0


def test_without_rows_db_it_starts_and_logs_the_volatile_rows_that_needed_it(filled, snmp):
    snmp.set(new_resource(1, **DURABLE), new_in(3, 103, TrafficParamPtr=to_resource(1)), new_out(3, 200), new_xc(3))
    filled.stop_daemon()
    (filled.state / "rows.db").write_bytes(b"x" * 5000)
    assert "or move it away" in refusal(filled)
    (filled.state / "rows.db").rename(filled.folder / "damaged.db")
    filled.start_daemon()
    assert labels(filled) == [102]
    assert 'rows.db" is missing, and with it all nonVolatile rows' in filled.log()
    assert "left out the volatile in-segment 0x00000003: the pointer names resource 1, which does not" in filled.log()
    snmp.set(new_resource(1, **DURABLE), in_segment(2, StorageType="nonVolatile"))
    filled.restart_daemon()
    assert labels(filled) == [102] and filled.log().count("left out") == 1


@pytest.fixture
def early_store(machine, folder):
    """The files of a daemon whose stamps had only the number of commits, under this boot's name."""
    def install(name, pattern="*"):
        machine.state.mkdir(exist_ok=True)
        for file in (FIXTURES / name).glob(pattern):
            shutil.copyfile(file, machine.state / file.name.replace("boot", boot_id))
    with open("/proc/sys/kernel/random/boot_id") as source:
        boot_id = source.read().strip().replace("-", "")
    return install


def test_an_early_store_opens_whole_after_a_crash(machine, early_store):
    early_store("format-1-killed")
    for _ in range(2):
        machine.start_daemon()
        assert labels(machine) == [101, 102, 103, 104, 105, 106]
        machine.snmp.set(in_segment(1, RowStatus="notInService"), in_segment(2, RowStatus="notInService"))
        machine.kill_daemon()


def test_an_early_copy_is_not_given_a_later_log(machine, early_store):
    early_store("format-1-killed")
    early_store("format-1-before-kill")
    machine.start_daemon()
    assert labels(machine) == [101, 102]
    go_on(machine)
    machine.kill_daemon()
    early_store("format-1-before-kill")
    machine.start_daemon()
    assert labels(machine) == [101, 102]
