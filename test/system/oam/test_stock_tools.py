"""What traceroute and mtr show of an LSP whose transit router has no route to the hosts."""
import re

import pytest

from lab.core import FAR, FAR6

LABELLED_HOPS = {FAR: [("2", "10.0.2.2", "100"), ("3", "10.0.4.2", "200")],
                 FAR6: [("2", "2001:db8:2::2", "100"), ("3", "2001:db8:4::2", "200")]}


@pytest.mark.parametrize("target", LABELLED_HOPS)
def test_each_hop_is_shown_with_its_label(core, target):
    core.wait_until_far_answers(target)
    for method in ("--udp", "--icmp", "--tcp"):
        text = core.near.run("traceroute", "-e", "-n", "-q", "1", "-N", "1", "-w", "20,0,0", method, target).stdout
        assert re.findall(r"(?m)^ *(\d+)  (\S+) <MPLS:L=(\d+),E=0,S=1,T=1>", text) == LABELLED_HOPS[target], text
        assert "*" not in text and text.splitlines()[-1].split()[1] == target, text

    # The report of mtr 0.95 leaves labels out. Its raw output has what its screen shows, with hops counted from 0.
    text = core.near.run("mtr", "-e", "-n", "--raw", "-c", "2", "-m", "8", target).stdout
    hops = re.findall(r"(?m)^h (\d+) (\S+)\nm \1 (\d+) 0 1 1$", text)
    assert sorted({(str(int(hop) + 1), *rest) for hop, *rest in hops}) == LABELLED_HOPS[target], text
