"""kill -9 at random moments, under a stream of SETs and packets. scripts/soak runs it for long."""
import os
import random
import socket
import threading
import time

from lab.counters import received, sent
from lab.manager import Refused
from lab.mib import index
from lab.rows import destroy_lsp, lsp, xc, xc_index
from lab.wait import until_equal

ROUNDS = int(os.environ.get("MPLS_CRASH_ROUNDS", 8))
SEED = int(os.environ.get("MPLS_SEED", 1))
STEADY = 99


class Traffic(threading.Thread):
    def __init__(self, west, east):
        super().__init__()
        self.west, self.east, self.sent, self.arrived, self.done = west, east, 0, 0, threading.Event()

    def run(self):
        while not self.done.wait(0.002):
            self.west.send([STEADY])
            self.sent += 1
            self.arrived += len(self.east.drain())


def random_set(chance, lsps):
    """A SET on three LSPs, and what it leads to. `lsps` has (out-label, storage) by number."""
    bindings, after = [], dict(lsps)
    for number in chance.sample(range(1, 13), 3):
        label, storage = chance.randrange(200, 999), chance.choice(["volatile", "nonVolatile"])
        if number not in lsps:
            bindings += lsp(number, 100 + number, label, StorageType=storage)
            after[number] = (label, storage)
        elif lsps[number][1] == "volatile" and storage == "nonVolatile":
            bindings += xc(number, StorageType=storage)
            after[number] = (lsps[number][0], storage)
        else:
            bindings += destroy_lsp(number)
            del after[number]
    return bindings, after


def in_tables(snmp):
    """Also fails if any LSP is there only in part."""
    labels = {key[-1]: label for key, label in snmp.walk("mplsOutSegmentTopLabel").items()}
    storage = snmp.walk("mplsInSegmentStorageType")
    assert storage == snmp.walk("mplsOutSegmentStorageType")
    assert snmp.walk("mplsXCStorageType") == {xc_index(key[-1]): kind for key, kind in storage.items()}
    return {number: (label, storage[index(number)]) for number, label in labels.items() if number != STEADY}


def test_no_acknowledged_row_and_no_packet_is_lost(router, snmp, west, east):
    chance = random.Random(SEED)
    snmp.set(lsp(STEADY, STEADY, 199))
    traffic = Traffic(west, east)
    traffic.start()
    lsps, acknowledged, kept = {}, 0, 0
    try:
        rounds = 0
        while rounds < ROUNDS or acknowledged < ROUNDS:  # a slow machine answers few SETs before the kill
            rounds += 1
            assert rounds <= 5 * ROUNDS
            killer = threading.Timer(chance.uniform(0.05, 0.6), router.daemon.kill)
            killer.start()
            try:
                while True:
                    bindings, after = random_set(chance, lsps)
                    snmp.set(bindings)
                    lsps, acknowledged = after, acknowledged + 1
            except (Refused, socket.timeout):
                killer.join()
            router.kill_daemon()
            if chance.random() < 0.3:  # and once more, while it starts
                router.launch_daemon()
                time.sleep(chance.uniform(0, 1))
                router.kill_daemon()
            router.start_daemon()

            found = in_tables(snmp)
            assert found in (lsps, after), "the SET in flight is there whole, or not at all"
            kept += found == after
            lsps = found
            until_equal(lambda: {label: int(route["to"]) for label, route in router.lfib().items()},
                        {STEADY: 199, **{100 + number: label for number, (label, _) in lsps.items()}})
            assert set(snmp.walk("mplsXCOperStatus").values()) == {"up"}
    finally:
        traffic.done.set()
        traffic.join()
    assert traffic.sent == traffic.arrived + len(east.drain()) > 0
    assert received(snmp, STEADY).packets == sent(snmp, STEADY).packets == traffic.sent
    print(f"\n{rounds} rounds: {acknowledged} SETs acknowledged, {kept} more applied whole without an answer,"
          f" {traffic.sent} packets sent, forwarded and counted")
