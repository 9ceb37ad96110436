"""How soon the daemon reacts, on an MPLS kernel. This measures; it sets no limit."""
import itertools
import signal
import statistics
import time

from lab.mib import index
from lab.rows import foreign, lsp
from lab.wait import until


def report(what, samples):
    print(f"\n{what}: median {statistics.median(samples) * 1000:.0f} ms, worst {max(samples) * 1000:.0f} ms", end="")


def seconds(action, done):
    """From the end of `action` until `done` holds."""
    action()
    start = time.monotonic()
    until(done, "the daemon has reacted")
    return time.monotonic() - start


def test_a_foreign_route_appears(router, snmp):
    router.wait_until_served()  # which also has the manager read its MIBs
    report("a foreign route is in the tables", [
        seconds(lambda: router.mpls_route(f"add {label} dev lo"),
                lambda: snmp.get("mplsInSegmentLabel", index(foreign(label))) == label)
        for label in range(100, 120)])


def test_a_repair_while_snmpd_hangs(router, snmp):
    snmp.set(lsp(1, 100, 200))
    router.snmpd.send_signal(signal.SIGSTOP)
    report("a deleted route is back while snmpd hangs", [
        seconds(lambda: router.mpls_route("delete 100"), lambda: router.log().count("put back") == count)
        for count in range(1, 21)])


def test_snmpd_restarts(router):
    report("the tables are back after snmpd restarts", [
        seconds(lambda: (router.kill_snmpd(), router.start_snmpd()), lambda: router.wait_until_served() is None)
        for _ in range(8)])


def test_answers_during_a_resync(router, snmp):
    router.sysctl("mpls/platform_labels", 200000)
    router.daemon.send_signal(signal.SIGSTOP)
    router.mpls_route(*(f"add {label} as 16 via inet 192.0.2.6 dev east" for label in range(1000, 101000)))
    router.daemon.send_signal(signal.SIGCONT)
    moments = [time.monotonic()]
    while snmp.get("mplsInterfacePerfInLabelsInUse") < 100000:
        moments.append(time.monotonic())
    assert snmp.get("mplsAgentdResyncs") >= 1
    report(f"a GET while 100,000 routes are read after ENOBUFS ({moments[-1] - moments[0]:.1f} s)",
           [later - earlier for earlier, later in itertools.pairwise(moments)])
