"""Network namespaces that have no name, so they end with the test and leave nothing behind."""
import contextlib
import ctypes
import fcntl
import json
import os
import socket
import struct
import subprocess
from pathlib import Path

LIBC = ctypes.CDLL(None, use_errno=True)
CLONE_NEWNET = 0x40000000
CURRENT = "/proc/thread-self/ns/net"


def check(result):
    if result != 0:
        raise OSError(ctypes.get_errno(), "cannot switch network namespace: the tests need root")


@contextlib.contextmanager
def coming_back():
    with open(CURRENT) as home:
        try:
            yield
        finally:
            check(LIBC.setns(home.fileno(), CLONE_NEWNET))


class Namespace:
    def __init__(self, fresh=True):
        """One that is not `fresh` is the present one, which only a guest's tests may use."""
        self.cleanup = contextlib.ExitStack()
        with coming_back():
            check(LIBC.unshare(CLONE_NEWNET if fresh else 0))
            self.handle = self.cleanup.enter_context(open(CURRENT))
        self.path = f"/proc/{os.getpid()}/fd/{self.handle.fileno()}"
        self.sysctl("ipv6/conf/default/accept_dad", 0)

    def close(self):
        self.cleanup.close()

    @contextlib.contextmanager
    def entered(self):
        with coming_back():
            check(LIBC.setns(self.handle.fileno(), CLONE_NEWNET))
            yield

    def run(self, *command, check=True, **options):
        with self.entered():
            done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
        assert not check or done.returncode == 0, f"{command}: {done.stderr}"
        return done

    def start(self, *command, **options):
        """Starts a process that is killed, if need be, when the namespace is closed."""
        with self.entered():
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, **options)
        self.cleanup.callback(process.wait)
        self.cleanup.callback(process.kill)
        return process

    def ip(self, *lines):
        self.run("ip", "-batch", "-", input="\n".join(lines))

    def tc(self, *lines):
        self.run("tc", "-batch", "-", input="\n".join(lines))

    def mpls_route(self, *lines):
        """Runs `ip -M route` with each line."""
        self.run("ip", "-M", "-batch", "-", input="\n".join("route " + line for line in lines))

    def lfib(self):
        """The kernel's MPLS routes by label. Protocol 166 is a number, also where the package gives it a name."""
        routes = self.run("ip", "-j", "-M", "route").stdout.replace('"protocol":"mpls-agentd"', '"protocol":"166"')
        return {int(route["dst"]): route for route in json.loads(routes)}

    def links(self):
        return {link["ifindex"]: link for link in json.loads(self.run("ip", "-j", "-s", "link").stdout)}

    def filters(self, link):
        return "".join(self.run("tc", "filter", "show", "dev", link, side).stdout for side in ("ingress", "egress"))

    def sysctl(self, name, value=None):
        """Reads a setting under net/, after writing it if there is a value."""
        with self.entered():
            path = Path("/proc/sys/net", name)
            if value is not None:
                path.write_text(str(value))
            return int(path.read_text())

    def socket(self, family=socket.AF_INET, kind=socket.SOCK_DGRAM, protocol=0):
        with self.entered():
            return self.cleanup.enter_context(socket.socket(family, kind, protocol))

    def open_tun(self, name):
        """The far end of a tun link, which has carrier while this is open."""
        set_interface, tun_flag = 0x400454CA, 1
        with self.entered():
            end = open("/dev/net/tun", "r+b", buffering=0)
        fcntl.ioctl(end, set_interface, struct.pack("16sH22x", name.encode(), tun_flag))
        return end

    def move(self, name, destination, index):
        """Moves a link to another namespace under a chosen index, which iproute2 cannot do."""
        set_link, request_and_ack, namespace_fd, new_index = 19, 5, 28, 49
        with self.entered():
            body = struct.pack("4xi8x" + "HHi" * 2, socket.if_nametoindex(name),
                               8, namespace_fd, destination.handle.fileno(), 8, new_index, index)
        netlink = self.socket(socket.AF_NETLINK, socket.SOCK_RAW)
        netlink.send(struct.pack("IHH8x", 16 + len(body), set_link, request_and_ack) + body)
        assert struct.unpack_from("i", netlink.recv(4096), 16) == (0,)
