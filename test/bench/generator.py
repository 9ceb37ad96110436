"""Traffic at a fixed rate, or at the highest that one CPU can forward."""
import ctypes
import struct
import time


def paced(sender, destination, interval, payload, going_on):
    """Sends on a fixed schedule, and returns how many."""
    start, count = time.monotonic(), 0
    while going_on():
        time.sleep(max(0, start + count * interval - time.monotonic()))
        sender.sendto(payload, destination)
        count += 1
    return count


class Generator:
    """Sends frames by the thousand in one system call, each when the router is done with the last."""
    BATCH = 1000

    def __init__(self, wire):
        self.wire, self.libc = wire, ctypes.CDLL(None, use_errno=True)

    def microseconds_per_frame(self, frame, count):
        return self.microseconds_per_frame_of([frame], count)

    def microseconds_per_frame_of(self, frames, count):
        """Sends `count` frames, going round `frames`, which have one length."""
        size, = set(map(len, frames))
        frames = frames * -(-self.BATCH // len(frames))
        data = ctypes.create_string_buffer(b"".join(frames))
        vector, message = struct.Struct("PN"), struct.Struct("PIPNPNi0PI0P")
        vectors = ctypes.create_string_buffer(b"".join(
            vector.pack(ctypes.addressof(data) + place * size, size) for place in range(len(frames))))
        headers = ctypes.create_string_buffer(b"".join(
            message.pack(0, 0, ctypes.addressof(vectors) + place * vector.size, 1, 0, 0, 0, 0)
            for place in range(len(frames))))
        done, start = 0, time.monotonic()
        while done < count:
            place = done % len(frames)
            batch = min(self.BATCH, len(frames) - place, count - done)
            first = ctypes.byref(headers, place * message.size)
            assert self.libc.sendmmsg(self.wire.fileno(), first, batch, 0) == batch
            done += batch
        return (time.monotonic() - start) * 1e6 / count
