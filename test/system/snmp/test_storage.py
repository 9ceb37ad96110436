"""What a manager was told is stored, is stored."""
import re
from pathlib import Path

import pytest

from lab.mib import index, octets
from lab.router import after_mounting
from lab.rows import EAST, WEST, destroy_lsp, fan_out, in_segment, lsp, new_in, new_out, new_stack, new_xc, xc
from lab.wait import until, until_equal

DURABLE = {"StorageType": "nonVolatile"}
ENABLE = [("mplsXCNotificationsEnable", (0,), "true")]


def rows(router):
    tables = ("mplsInSegmentTable", "mplsOutSegmentTable", "mplsXCTable", "mplsLabelStackTable",
              "mplsAgentdXCFanOut", "mplsXCNotificationsEnable")
    return [router.snmp.walk(table) for table in tables]


def test_volatile_rows_outlast_the_daemon_and_non_volatile_ones_a_reboot(router, snmp):
    snmp.set(ENABLE, new_stack(9, [16, 17]), new_in(1, 100, Interface=WEST, NPop=2, AddrFamily="ipV6"),
             new_out(1, 200, via="2001:db8::2", TrafficParamPtr=(1, 3, 2 ** 32 - 1)), fan_out(1, "loadShare"),
             new_xc(1, LabelStackIndex=octets(9), LspId=b"abcdef", AdminStatus="down", **DURABLE),
             in_segment(b"x" * 24, RowStatus="createAndWait", **DURABLE))
    durable = rows(router)
    snmp.set(lsp(2, 102, 202))
    everything = rows(router)
    router.kill_daemon()
    router.start_daemon()
    assert rows(router) == everything
    router.reboot()
    assert rows(router) == durable


def test_only_non_volatile_rows_cost_an_fsync_and_it_comes_before_the_answer(router, snmp):
    trace = router.folder / "trace"
    with (router.folder / "strace.log").open("w+") as log:
        strace = router.start("strace", "-f", "-o", trace, "-e", "trace=fsync,fdatasync,sync_file_range,syncfs,sync",
                              "-p", str(router.daemon.pid), stderr=log)
        until(lambda: log.seek(0) or "attached" in log.read(), "strace is attached")
    for _ in range(600):  # enough for SQLite to move its log into the database
        snmp.set(lsp(1, 100, 200))
        snmp.set(destroy_lsp(1))
    assert "sync" not in trace.read_text()
    for change in (lsp(1, 100, 200, **DURABLE), xc(1, AdminStatus="down"), ENABLE, destroy_lsp(1)):
        before = trace.read_text().count("sync(")
        snmp.set(change)
        assert trace.read_text().count("sync(") > before
    strace.terminate()
    strace.wait()


def test_a_row_follows_its_link_by_name(router, snmp, outside):
    def link():
        return snmp.get("mplsInSegmentInterface", index(1))
    snmp.set(new_in(1, 100, Interface=WEST), new_out(1, 200), new_xc(1, **DURABLE))
    router.ip("link delete west")
    router.wait_for_reason(1, 'incoming link "west" does not exist')
    assert (link(), router.status(1), snmp.walk("mplsInSegmentMapIndex")) == (WEST, "down", {})

    router.wire(outside, ["west"], shift=20)
    until_equal(lambda: list(snmp.walk("mplsInSegmentMapIndex")), [(WEST + 20, 100, 2, 0, 0)])
    router.ip("link delete west")
    router.wait_for_status(1, "down")
    router.reboot()
    assert (link(), snmp.get("mplsInSegmentRowStatus", index(1))) == (WEST + 20, "active")
    router.ip(f"link add stranger index {WEST + 20} type veth")
    until_equal(link, 0)
    snmp.set(in_segment(1, Interface=0))  # writing back what was read must not widen it to all links
    assert router.reason(1) == 'incoming link "west" does not exist'


def test_a_row_goes_with_a_link_that_is_renamed(router, snmp):
    snmp.set(lsp(1, 100, 200, **DURABLE))
    router.ip("link set east down", "link set east name orient", "link add east index 50 type veth")
    snmp.set(xc(1, AdminStatus="up"))  # a SET sees all earlier events
    router.reboot()
    assert snmp.get("mplsOutSegmentInterface", index(1)) == EAST


def test_the_store_opens_after_a_rename_has_put_one_label_twice_on_a_link(router, snmp):
    snmp.set(new_in(1, 100, Interface=WEST, **DURABLE), new_in(2, 100, Interface=EAST, **DURABLE))
    router.ip("link delete west", "link set east down", "link set east name west up")
    snmp.set(ENABLE)  # a SET sees all earlier events
    router.reboot()
    assert list(snmp.walk("mplsInSegmentInterface").values()) == [EAST, EAST]


@pytest.fixture
def small_disk(machine):
    """The daemon's state folder as seen by it, on a file system of 1 MiB."""
    machine.state.mkdir()
    machine.start_daemon(wrapper=after_mounting("-t tmpfs -o size=1m tmpfs", machine.state))
    return Path(f"/proc/{machine.daemon.pid}/root{machine.state}")


def test_a_full_disk_fails_the_set_until_there_is_room(machine, small_disk):
    machine.snmp.set(lsp(1, 101, 200, **DURABLE), lsp(2, 102, 200))
    with pytest.raises(OSError, match="No space"):
        (small_disk / "ballast").write_bytes(bytes(2 << 20))
    for change in (lsp(3, 103, 200, **DURABLE), destroy_lsp(2)):
        assert machine.refuse(change)[0] == "commitFailed"
        assert re.match(r'cannot write ".*\.db": database or disk is full', machine.last_refusal())
    (small_disk / "ballast").unlink()
    machine.snmp.set(lsp(3, 103, 200, **DURABLE), destroy_lsp(2))
    assert list(machine.snmp.walk("mplsInSegmentLabel").values()) == [101, 103]


@pytest.mark.parametrize("end", ["stop_daemon", "kill_daemon"])
def test_on_a_read_only_disk_the_rows_are_served_and_sets_fail(router, snmp, end):
    snmp.set(lsp(1, 101, 200, **DURABLE), lsp(2, 102, 200))
    before = rows(router)
    getattr(router, end)()
    router.start_daemon(wrapper=after_mounting("--bind -o ro", router.state, router.state))
    assert rows(router) == before
    for change in (destroy_lsp(1), destroy_lsp(2)):
        assert router.refuse(change)[0] == "commitFailed"
        assert "read-only" in router.last_refusal().lower()


def test_a_second_daemon_is_refused_in_the_namespace_and_in_the_folder(router, outside, folder):
    same_namespace = router.run_daemon("-f", "--state-dir", folder / "elsewhere")
    same_folder = outside.run(*router.command("-f"), check=False)
    assert (same_namespace.returncode, same_folder.returncode) == (1, 1)
    assert "another mpls-agentd is running in this network namespace" in same_namespace.stderr
    assert f'another mpls-agentd is using the state folder "{router.state}"' in same_folder.stderr
