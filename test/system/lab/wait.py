"""Tests wait for conditions, not for seconds."""
import time

PATIENCE = 60  # emulation on a busy machine is slow; a passing test never waits this long


def until(condition, what, patience=PATIENCE):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + patience
    pause = 0.005
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(pause)
        pause = min(pause * 1.5, 0.1)
    return value


def until_equal(read, expected, patience=PATIENCE):
    deadline = time.monotonic() + patience
    while (value := read()) != expected and time.monotonic() < deadline:
        time.sleep(0.02)
    assert value == expected
