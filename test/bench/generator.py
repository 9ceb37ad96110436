"""Labelled traffic at the highest rate that one CPU can forward."""
import ctypes
import struct
import time


class Generator:
    """Sends frames by the thousand in one system call, each when the router is done with the last."""
    BATCH = 1000

    def __init__(self, wire):
        self.wire, self.libc = wire, ctypes.CDLL(None, use_errno=True)

    def microseconds_per_frame(self, frame, count):
        data = ctypes.create_string_buffer(frame)
        vector = ctypes.create_string_buffer(struct.pack("PN", ctypes.addressof(data), len(frame)))
        messages = struct.pack("PIPNPNi0PI0P", 0, 0, ctypes.addressof(vector), 1, 0, 0, 0, 0) * self.BATCH
        headers = ctypes.create_string_buffer(messages)
        start = time.monotonic()
        for _ in range(count // self.BATCH):
            assert self.libc.sendmmsg(self.wire.fileno(), headers, self.BATCH, 0) == self.BATCH
        return (time.monotonic() - start) * 1e6 / count
