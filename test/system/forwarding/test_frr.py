"""Two FRR routers speak LDP, and the daemon only watches."""
import os
from pathlib import Path

from lab import draft
from lab.counters import Counts, received, sent
from lab.mib import index
from lab.packets import MARK, listener, udp
from lab.rows import foreign
from lab.wait import until

FRR = Path(os.environ.get("MPLS_FRR", "/"))
CONFIG = """
mpls ldp
 router-id {id}
 address-family ipv4
  discovery transport-address {id}
  discovery hello interval 1
  interface east
"""
# FRR insists on its own user, groups and folders. They exist only in its mount namespace.
LAUNCH = """
set -e
cd "$1"
{ cat /etc/passwd; echo frr:x:0:0::/:/bin/false; } | grep -v '^frr:x:[1-9]' >passwd
{ grep -v ^frr /etc/group; echo frr:x:0:; echo frrvty:x:0:frr; } >group
mount --bind passwd /etc/passwd
mount --bind group /etc/group
mount -t tmpfs tmpfs /var/tmp
export LD_LIBRARY_PATH=$(echo "$2"/usr/lib/*/frr)
exec "$2/usr/lib/frr/$3" -f "$1/$3.conf" -i "$1/$3.pid" -z "$1/zserv" --vty_socket "$1" -P 0 ${4-}
"""


def start_frr(namespace, folder, router_id):
    folder.mkdir()
    (folder / "zebra.conf").write_text("")
    (folder / "ldpd.conf").write_text(CONFIG.format(id=router_id))
    for program, options in (("zebra", ""), ("ldpd", f"--ctl_socket {folder}")):
        # In a PID namespace of its own, so that ldpd's helpers end with it.
        namespace.start("unshare", "--mount", "--pid", "--kill-child",
                        "sh", "-c", LAUNCH, "-", folder, FRR, program, options)
        until((folder / "zserv").exists, "zebra listens")


def test_the_labels_that_ldp_chose_are_shown_and_counted(machine, outside, folder, west):
    receiver = listener(outside, "203.0.113.1")
    outside.ip("link set lo up", "address add 192.0.2.6/30 dev east")
    machine.ip("route add 203.0.113.1 via 192.0.2.6 proto static")
    machine.sysctl("mpls/conf/west/input", 1)
    for namespace, name, router_id in ((machine, "near", "192.0.2.5"), (outside, "far", "192.0.2.6")):
        namespace.sysctl("mpls/platform_labels", 1000)
        namespace.sysctl("mpls/conf/east/input", 1)
        start_frr(namespace, folder / name, router_id)
    machine.start_daemon(draft.ON)

    label, = until(machine.lfib, "LDP has installed a route", patience=300)
    snmp = machine.snmp
    until(lambda: snmp.walk("mplsInSegmentLabel") == {index(foreign(label)): label}, "it is shown")
    for owner in ("mplsInSegmentOwner", "mplsOutSegmentOwner", "mplsXCOwner"):
        assert list(snmp.walk(owner).values()) == ["ldp"]

    west.send([label], udp(), count=25)
    assert [receiver.recv(100)[:8] for _ in range(25)] == [MARK] * 25
    assert received(snmp, foreign(label)) == Counts(25, 25 * 104)
    assert sent(snmp, machine.out_segment_of(label)) == Counts(25, 25 * 100)

    assert snmp.walk("draft:mplsInSegmentOwner") == {(0, label): "ldp"}
    assert snmp.walk("draft:mplsInSegmentPackets") == {(0, label): 25}
    assert list(snmp.walk("draft:mplsXCOperStatus").values()) == ["up"]
