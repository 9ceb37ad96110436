"""The files in conf/prometheus, under Debian's snmp_exporter and promtool."""
import json
import re
import subprocess

import pytest
import yaml

from lab import te
from lab.prometheus import CONF, Exporter
from lab.router import without
from lab.rows import NORTH, WEST, lsp, new_in, new_out, new_xc, tail

ENDS = {"ingress": "3221225985", "egress": "3405803785"}  # both beyond 2^31


@pytest.fixture
def exporter(machine):
    return Exporter(machine)


def promtool(*words):
    done = subprocess.run(["promtool", *words], cwd=CONF, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def load(name):
    return yaml.safe_load((CONF / name).read_text())


def rules():
    return [rule for group in load("alerts.yml")["groups"] for rule in group["rules"]]


def test_promtool_accepts_the_configuration_and_the_rules():
    assert "1 rule files found" in promtool("check", "config", "--lint-fatal", "prometheus.yml")
    assert f"{len(rules())} rules found" in promtool("check", "rules", "--lint-fatal", "alerts.yml")


def test_each_alert_fires_and_stays_quiet():
    assert "SUCCESS" in promtool("test", "rules", "alerts.test.yml")
    tried = {(check["alertname"], bool(check["exp_alerts"]))
             for case in load("alerts.test.yml")["tests"] for check in case["alert_rule_test"]}
    assert tried == {(rule["alert"], fires) for rule in rules() for fires in (True, False)}


def test_the_rules_use_only_series_of_the_module():
    exported = {metric["name"] + suffix for metric in load("snmp.yml")["mpls"]["metrics"]
                for suffix in metric.get("regex_extracts", [""])}
    used = set(re.findall(r"\bmpls_\w+", (CONF / "alerts.yml").read_text()))
    assert used and used <= exported


def test_an_lsp_is_known_by_its_labels_and_links_whatever_its_index(machine, exporter):
    longest = b"\x80" * 24
    machine.snmp.set(lsp(b"\x01", 100, 200), lsp(1, 101, 201, NORTH), tail(2, 102), te.origin(3, 203),
                     new_in(longest, 900000, Interface=WEST), new_out(longest, None), new_xc(longest))
    machine.reload("interface west\nlsp in 105 out east 205 via 192.0.2.6\n")
    scrape = exporter.scrape()

    def rows(**wanted):
        return [labels for labels, _ in scrape.select("mpls_xc_oper_status", **wanted)]

    def indexes(text):
        return {"xc": text, "in_segment": text, "out_segment": text}

    for expected in [
            {**indexes("0x01"), "in_label": "100", "out_label": "200", "out_link": "east"},
            {**indexes("0x00000001"), "in_label": "101", "out_label": "201", "out_link": "north"},
            {**indexes("0x00000002"), "in_label": "102", "out_segment": "0x00"},
            {**indexes("0x00000003"), "in_segment": "0x00", "out_label": "203", "out_link": "east"},
            {**indexes("0x" + "80" * 24), "in_label": "900000", "in_link": "west", "out_label": "0",
             "out_link": "east"}]:
        assert rows(xc=expected["xc"]) == [expected]
    assert len(rows(xc="0xFF00100069", in_label="105", out_label="205", out_link="east")) == 1
    assert len(rows()) == 6
    assert [scrape.value("mpls_out_segment_push_top_label", out_label=label) for label in ("200", "0")] == [1, 2]


def test_tunnels_destinations_links_and_health(machine, exporter):
    name, highest = 'to "Zürich"', (1, 0, 2 ** 32 - 1, 2 ** 31)
    machine.snmp.set(te.new_tunnel(highest, Name=name.encode(), AdminStatus="down"),
                     te.new_tree(te.key(2), Name=b"tree"), te.new_destination(te.leaf(te.key(2), "203.0.113.7")),
                     te.new_destination(te.leaf(te.key(2), "2001:db8::9")), tail(1, 100))
    machine.refuse(new_in(2, 100))
    scrape = exporter.scrape()
    assert scrape.select("mpls_tunnel_admin_status", tunnel="1") == [
        ({"tunnel": "1", "tunnel_instance": "0", "ingress": "4294967295", "egress": "2147483648", "name": name}, 2)]
    assert {labels["destination"] for labels, _ in scrape.select("mpls_destination_oper_status", name="tree", **ENDS)} \
        == {"203.0.113.7", "2001:0DB8:0000:0000:0000:0000:0000:0009"}
    assert scrape.value("mpls_interface_bandwidth_kbps", link="east") == 1000
    assert scrape.value("mpls_interface_in_labels", if_index="0") == 1
    assert scrape.value("mpls_agentd_refusals_total") == 1
    assert scrape.value("mpls_agentd_notifications_dropped_total") == 0


@pytest.mark.only("subagent")
def test_a_real_scrape_raises_alerts(machine, exporter, folder):
    machine.ip("link set north down")
    machine.snmp.set(lsp(1, 100, 200, NORTH), lsp(2, 101, 201, AdminStatus="down"), te.new_tree(te.key(1)),
                     te.new_destination(te.leaf(te.key(1), "203.0.113.7")))
    scrape = exporter.scrape()
    assert scrape.labels("mpls_xc_reason_info", xc="0x00000001")["reason"] == machine.reason(1)
    firing = 'count by (alertname, in_label, tunnel) (ALERTS{alertstate="firing"})'
    expected = ['{alertname="MplsCrossConnectDown",in_label="100"}', '{alertname="MplsTunnelDown",tunnel="1"}',
                '{alertname="MplsDestinationDown",tunnel="1"}']
    (folder / "case.yml").write_text(json.dumps({"rule_files": [str(CONF / "alerts.yml")], "tests": [{
        "interval": "1m",
        "input_series": [{"series": series, "values": f"{value}x20"}
                         for series, value in (line.rsplit(" ", 1) for line in scrape.lines)],
        "promql_expr_test": [{"expr": firing, "eval_time": "20m",
                              "exp_samples": [{"labels": labels, "value": 1} for labels in expected]}]}]}))
    assert "SUCCESS" in promtool("test", "rules", folder / "case.yml")


@pytest.mark.only("subagent")
def test_counters_that_cannot_be_measured_have_no_series(machine, exporter):
    machine.restart_daemon(wrapper=without("bpf", "sys_admin"))
    machine.snmp.set(lsp(1, 100, 200))
    scrape = exporter.scrape()
    assert scrape.value("mpls_xc_admin_status", in_label="100", out_link="east") == 1
    assert not [name for name in scrape.names() if re.match("mpls_(in|out)_segment_.*_total", name)]


@pytest.mark.only("subagent")
def test_snmpd_without_the_daemon_gives_a_scrape_without_series(machine, exporter):
    assert exporter.scrape().value("mpls_max_label_stack_depth") == 30
    machine.stop_daemon()
    assert exporter.scrape().names() == set()
