"""Requests through snmpd, and a restart, by the number of LSPs. This measures; it sets no limit."""
import contextlib
import random
import statistics
import time

from lab.namespace import Namespace
from lab.router import Router
from lab.rows import destroy_lsp, lsp, xc_index

CREATE, DESTROY = lsp(500000, 500000, 200), destroy_lsp(500000)


def make_router(stack, folder, count):
    router = stack.enter_context(contextlib.closing(Router(folder / str(count))))
    router.wire(stack.enter_context(contextlib.closing(Namespace())))
    router.start_snmpd()
    router.start_daemon()
    for first in range(1, count, 50):
        router.snmp.set(*(lsp(number, 100 + number, 200, StorageType="nonVolatile")
                          for number in range(first, min(first + 50, count + 1))))
    return router


def get(router, count):
    assert router.snmp.get("mplsXCRowStatus", xc_index(random.randint(1, count))) == "active"


def create_and_destroy(router, _):
    router.snmp.set(CREATE)
    router.snmp.set(DESTROY)


def restart(router, count):
    router.kill_daemon()
    router.launch_daemon()
    router.wait_until_served()
    get(router, count)


def test_scale(folder):
    random.seed(1)
    with contextlib.ExitStack() as stack:
        routers = {count: make_router(stack, folder, count) for count in (10, 100000)}
        for action, times in ((get, 3000), (create_and_destroy, 2000), (restart, 5)):
            samples = {count: [] for count in routers}
            for _ in range(times):  # in turns, so that both meet the same noise
                for count, router in routers.items():
                    start = time.monotonic()
                    action(router, count)
                    samples[count].append(time.monotonic() - start)
            small, large = (statistics.median(times) * 1000 for times in samples.values())
            print(f"\n{action.__name__}: {small:.3f} ms with 10 LSPs, {large:.3f} ms with 100,000"
                  f" ({large / small:.2f}x)", end="")
