"""Debian's snmp_exporter beside a router, with the module in conf/prometheus as it is shipped or,
for a newer exporter, rearranged as the manual says."""
import contextlib
import functools
import http.client
import json
import re
import socket
import subprocess

import yaml

from .mib import TOP
from .router import WITH_IF_MIB
from .wait import PATIENCE, until

CONF = TOP / "conf" / "prometheus"
PORT = 9116


def documented_access():
    """The lines with which the manual lets the exporter in, for an exporter on the router itself."""
    lines = re.findall(r"^(?:view|rocommunity) .*\n", (TOP / "docs" / "prometheus.md").read_text(), re.MULTILINE)
    return "".join(lines).replace("192.0.2.200", "127.0.0.1")


@functools.cache
def separates_auths():
    """From version 0.23, the exporter wants credentials apart from modules."""
    done = subprocess.run(["prometheus-snmp-exporter", "--version"], capture_output=True, text=True, check=True)
    return tuple(map(int, re.search(r"version (\d+)\.(\d+)", done.stdout + done.stderr).groups())) >= (0, 23)


def config_file(folder):
    if not separates_auths():
        return CONF / "snmp.yml"
    module = yaml.safe_load((CONF / "snmp.yml").read_text())["mpls"]
    auth = {"version": module.pop("version"), **module.pop("auth")}
    (folder / "snmp.yml").write_text(json.dumps({"auths": {"public_v2": auth}, "modules": {"mpls": module}}))
    return folder / "snmp.yml"


class Scrape:
    def __init__(self, text):
        self.lines = [line for line in text.splitlines() if line.startswith("mpls_")]
        self.samples = []
        for line in self.lines:
            name, labels, value = re.fullmatch(r"(\w+)(?:\{(.*)\})? (\S+)", line).groups("")
            pairs = re.findall(r'(\w+)=("(?:[^"\\]|\\.)*")', labels)
            # To Prometheus, an empty label is no label.
            labels = {key: json.loads(word, strict=False) for key, word in pairs if word != '""'}
            self.samples.append((name, labels, float(value)))

    def names(self):
        return {name for name, _, _ in self.samples}

    def select(self, metric, **wanted):
        return [(labels, value) for name, labels, value in self.samples
                if name == metric and wanted.items() <= labels.items()]

    def labels(self, metric, **wanted):
        (labels, _), = self.select(metric, **wanted)
        return labels

    def value(self, metric, **wanted):
        (_, value), = self.select(metric, **wanted)
        return value


class Exporter:
    def __init__(self, router):
        """Starts the daemon too, with IF-MIB beside it and access for the exporter."""
        self.router = router
        if router.standalone:
            router.agent_lines += documented_access()
        else:
            router.kill_snmpd()
            router.start_snmpd(documented_access(), WITH_IF_MIB)
        process = router.start("prometheus-snmp-exporter", f"--config.file={config_file(router.folder)}",
                               f"--web.listen-address=127.0.0.1:{PORT}")
        router.start_daemon("interface west\ninterface east bandwidth 1000\n")
        until(lambda: process.poll() is not None or self.listens(), "the exporter listens")
        assert process.poll() is None

    def listens(self):
        with self.router.socket(kind=socket.SOCK_STREAM) as probe:
            return probe.connect_ex(("127.0.0.1", PORT)) == 0

    def scrape(self):
        with self.router.entered(), contextlib.closing(http.client.HTTPConnection("127.0.0.1", PORT, PATIENCE)) as web:
            web.request("GET", "/snmp?module=mpls&target=127.0.0.1")
            answer = web.getresponse()
            text = answer.read().decode()
        assert answer.status == 200, text
        return Scrape(text)
