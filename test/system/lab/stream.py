"""Numbered UDP packets that keep coming while something changes."""
import contextlib
import socket
import threading
import time

from .packets import MARK, PORT, SO_RCVBUFFORCE, settle


@contextlib.contextmanager
def sending(send):
    """Calls `send(number)` every few milliseconds. The list that it gives holds the count in the end."""
    count, stopping = [0], threading.Event()

    def run():
        while not stopping.is_set():
            send(count[0])
            count[0] += 1
            time.sleep(0.003)
    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield count
    finally:
        stopping.set()
        thread.join()
        settle()


def udp_stream(namespace, address):
    sender = namespace.socket()
    return sending(lambda number: sender.sendto(MARK + b"%d" % number, (address, PORT)))


class Sink:
    def __init__(self, namespace, address):
        self.socket = namespace.socket()
        self.socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 32 << 20)
        self.socket.bind((address, PORT))
        self.socket.setblocking(False)

    def drain(self):
        """The numbers that have come, in rising order."""
        numbers = []
        with contextlib.suppress(BlockingIOError):
            while True:
                numbers.append(int(self.socket.recv(100).removeprefix(MARK)))
        return sorted(numbers)
