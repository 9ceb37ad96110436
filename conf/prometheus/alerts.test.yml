# promtool test rules alerts.test.yml
#
# Each alert has a time at which it is quiet and one at which it fires. Beside the series that
# raises it are others that come close and must not.
rule_files: [alerts.yml]
tests:
  - name: a router stops answering
    interval: 1m
    input_series:
      - {series: 'up{instance="r1",job="mpls"}', values: 1x4 0x9}
      - {series: 'up{instance="r2",job="mpls"}', values: 1x4 0 1x9}
      - {series: 'up{instance="r1",job="node"}', values: 0x14}
    alert_rule_test:
      - {alertname: MplsRouterUnreachable, eval_time: 7m, exp_alerts: []}
      - alertname: MplsRouterUnreachable
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: critical, instance: r1, job: mpls}
            exp_annotations:
              summary: "r1 cannot be scraped: check its SNMP agent, the credentials and the exporter"

  - name: snmpd outlives the daemon
    interval: 1m
    input_series:
      - {series: 'up{instance="r1",job="mpls"}', values: 1x14}
      - {series: 'mpls_max_label_stack_depth{instance="r1",job="mpls"}', values: 30x4 stale}
      - {series: 'up{instance="r2",job="mpls"}', values: 0x14}
    alert_rule_test:
      - {alertname: MplsAgentGone, eval_time: 7m, exp_alerts: []}
      - alertname: MplsAgentGone
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: critical, instance: r1, job: mpls}
            exp_annotations:
              summary: "r1 answers without the MPLS modules: check mpls-agentd and snmpd's view"

  - name: scrapes slow down
    interval: 1m
    input_series:
      - {series: 'scrape_duration_seconds{instance="r1",job="mpls"}', values: 39x14 45x14}
    alert_rule_test:
      - {alertname: MplsScrapeSlow, eval_time: 24m, exp_alerts: []}
      - alertname: MplsScrapeSlow
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, instance: r1, job: mpls}
            exp_annotations:
              summary: "r1 takes over 40 s to scrape, which is near the timeout"

  - name: counters vanish, but a missing segment and a row that is down need none
    interval: 1m
    input_series:
      - {series: 'mpls_xc_oper_status{instance="r1",in_segment="0x01",out_segment="0x00"}', values: 1x40}
      - {series: 'mpls_xc_oper_status{instance="r1",in_segment="0x00",out_segment="0x02"}', values: 1x40}
      - {series: 'mpls_xc_oper_status{instance="r1",in_segment="0x03",out_segment="0x03"}', values: 2x40}
      - {series: 'mpls_in_segment_packets_total{instance="r1",in_segment="0x01"}', values: 0x14 stale}
      - {series: 'mpls_out_segment_packets_total{instance="r1",out_segment="0x02"}', values: 0x14 stale}
    alert_rule_test:
      - {alertname: MplsCountersAbsent, eval_time: 24m, exp_alerts: []}
      - alertname: MplsCountersAbsent
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, instance: r1}
            exp_annotations:
              summary: "r1 cannot count on 2 of its cross-connects: its log says why"

  - name: the daemon's health fails on r1, while r2 only restarts
    interval: 1m
    input_series:
      - {series: 'mpls_agentd_notifications_dropped_total{instance="r1"}', values: 5x9 6x9}
      - {series: 'mpls_agentd_notifications_dropped_total{instance="r2"}', values: 5x9 0x9}
      - {series: 'mpls_agentd_private_label_drops_total{instance="r1"}', values: 5x9 6x9}
      - {series: 'mpls_agentd_private_label_drops_total{instance="r2"}', values: 5x9 0x9}
      - {series: 'mpls_agentd_repairs_total{instance="r1"}', values: 0x4 90x4 91 92x9}
      - {series: 'mpls_agentd_repairs_total{instance="r2"}', values: 5x9 0x9}
      - {series: 'mpls_agentd_resyncs_total{instance="r1"}', values: 0x4 1x4 2 3x9}
      - {series: 'mpls_agentd_resyncs_total{instance="r2"}', values: 5x9 0x9}
    alert_rule_test:
      - {alertname: MplsNotificationsDropped, eval_time: 9m, exp_alerts: []}
      - alertname: MplsNotificationsDropped
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, instance: r1}
            exp_annotations:
              summary: "r1 has lost notifications, so trap receivers may be out of date"
      - {alertname: MplsPrivateLabels, eval_time: 9m, exp_alerts: []}
      - alertname: MplsPrivateLabels
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, instance: r1}
            exp_annotations:
              summary: "r1 gets packets that bring one of the daemon's private labels"
      - {alertname: MplsRepeatedRepairs, eval_time: 10m, exp_alerts: []}
      - alertname: MplsRepeatedRepairs
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, instance: r1}
            exp_annotations:
              summary: "Something on r1 keeps changing the daemon's routes, filters or links"
      - {alertname: MplsKernelEventsLost, eval_time: 10m, exp_alerts: []}
      - alertname: MplsKernelEventsLost
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, instance: r1}
            exp_annotations:
              summary: "The daemon on r1 keeps falling behind the kernel's events"

  - name: a cross-connect fails, and two are taken down on purpose
    interval: 1m
    input_series:
      - {series: 'mpls_xc_oper_status{instance="r1",xc="0x01",in_label="100",out_link="east"}', values: 1x4 2x30}
      - {series: 'mpls_xc_admin_status{instance="r1",xc="0x01",in_label="100",out_link="east"}', values: 1x40}
      - {series: 'mpls_xc_row_status{instance="r1",xc="0x01",in_label="100",out_link="east"}', values: 1x40}
      - {series: 'mpls_xc_reason_info{instance="r1",xc="0x01",reason="east is down"}', values: 1x40}
      - {series: 'mpls_xc_oper_status{instance="r1",xc="0x02"}', values: 1x4 2x30}
      - {series: 'mpls_xc_admin_status{instance="r1",xc="0x02"}', values: 1x4 2x30}
      - {series: 'mpls_xc_row_status{instance="r1",xc="0x02"}', values: 1x40}
      - {series: 'mpls_xc_oper_status{instance="r1",xc="0x03"}', values: 1x4 2x30}
      - {series: 'mpls_xc_admin_status{instance="r1",xc="0x03"}', values: 1x40}
      - {series: 'mpls_xc_row_status{instance="r1",xc="0x03"}', values: 1x4 2x30}
    alert_rule_test:
      - {alertname: MplsCrossConnectDown, eval_time: 6m, exp_alerts: []}
      - alertname: MplsCrossConnectDown
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical, instance: r1, xc: "0x01", in_label: "100", out_link: east}
            exp_annotations:
              summary: "r1: the LSP from label 100 to east is down"
              reason: east is down

  - name: a cross-connect and a tunnel flap
    interval: 1m
    input_series:
      - {series: 'mpls_xc_oper_status{instance="r1",xc="0x01"}', values: 1x4 2 1 2 1x9}
      - {series: 'mpls_tunnel_state_transitions_total{instance="r1",tunnel="1"}', values: 1x30 3x4 7x4}
    alert_rule_test:
      - {alertname: MplsCrossConnectFlapping, eval_time: 7m, exp_alerts: []}
      - alertname: MplsCrossConnectFlapping
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: warning, instance: r1, xc: "0x01"}
            exp_annotations:
              summary: "r1: cross-connect 0x01 keeps going up and down"
      - {alertname: MplsTunnelFlapping, eval_time: 35m, exp_alerts: []}
      - alertname: MplsTunnelFlapping
        eval_time: 37m
        exp_alerts:
          - exp_labels: {severity: warning, instance: r1, tunnel: "1"}
            exp_annotations:
              summary: "r1: tunnel 1 keeps going up and down"

  - name: tunnel 1 fails, tunnel 2 has a backup, and 3 and 4 are taken down on purpose
    interval: 1m
    input_series:
      - {series: 'mpls_tunnel_oper_status{instance="r1",tunnel="1",tunnel_instance="1",name="te1"}', values: 1x4 2x30}
      - {series: 'mpls_tunnel_admin_status{instance="r1",tunnel="1",tunnel_instance="1",name="te1"}', values: 1x40}
      - {series: 'mpls_tunnel_row_status{instance="r1",tunnel="1",tunnel_instance="1",name="te1"}', values: 1x40}
      - series: 'mpls_tunnel_reason_info{instance="r1",tunnel="1",tunnel_instance="1",reason="preempted"}'
        values: 1x40
      - {series: 'mpls_tunnel_oper_status{instance="r1",tunnel="2",tunnel_instance="1"}', values: 1x4 2x30}
      - {series: 'mpls_tunnel_admin_status{instance="r1",tunnel="2",tunnel_instance="1"}', values: 1x40}
      - {series: 'mpls_tunnel_row_status{instance="r1",tunnel="2",tunnel_instance="1"}', values: 1x40}
      - series: 'mpls_tunnel_reason_info{instance="r1",tunnel="2",tunnel_instance="1",reason="no bandwidth"}'
        values: 1x40
      - {series: 'mpls_tunnel_oper_status{instance="r1",tunnel="2",tunnel_instance="2",name="backup"}', values: 1x40}
      - {series: 'mpls_tunnel_admin_status{instance="r1",tunnel="2",tunnel_instance="2",name="backup"}', values: 1x40}
      - {series: 'mpls_tunnel_row_status{instance="r1",tunnel="2",tunnel_instance="2",name="backup"}', values: 1x40}
      - {series: 'mpls_tunnel_oper_status{instance="r1",tunnel="3",tunnel_instance="1"}', values: 1x4 2x30}
      - {series: 'mpls_tunnel_admin_status{instance="r1",tunnel="3",tunnel_instance="1"}', values: 1x4 2x30}
      - {series: 'mpls_tunnel_row_status{instance="r1",tunnel="3",tunnel_instance="1"}', values: 1x40}
      - {series: 'mpls_tunnel_oper_status{instance="r1",tunnel="4",tunnel_instance="1"}', values: 1x4 2x30}
      - {series: 'mpls_tunnel_admin_status{instance="r1",tunnel="4",tunnel_instance="1"}', values: 1x40}
      - {series: 'mpls_tunnel_row_status{instance="r1",tunnel="4",tunnel_instance="1"}', values: 1x4 2x30}
    alert_rule_test:
      - {alertname: MplsTunnelDown, eval_time: 6m, exp_alerts: []}
      - alertname: MplsTunnelDown
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical, instance: r1, tunnel: "1", tunnel_instance: "1", name: te1}
            exp_annotations:
              summary: "r1: tunnel 1 (te1) is down"
              reason: preempted
      - {alertname: MplsTunnelDegraded, eval_time: 6m, exp_alerts: []}
      - alertname: MplsTunnelDegraded
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, instance: r1, tunnel: "2", tunnel_instance: "1"}
            exp_annotations:
              summary: "r1: tunnel 2 has lost instance 1"
              reason: no bandwidth

  - name: a destination fails, while another and a whole tree are taken down on purpose
    interval: 1m
    input_series:
      - {series: 'mpls_tunnel_oper_status{instance="r1",tunnel="1"}', values: 1x40}
      - {series: 'mpls_tunnel_admin_status{instance="r1",tunnel="1"}', values: 1x40}
      - {series: 'mpls_tunnel_row_status{instance="r1",tunnel="1"}', values: 1x40}
      - {series: 'mpls_destination_oper_status{instance="r1",tunnel="1",destination="192.0.2.8"}', values: 1x4 2x30}
      - {series: 'mpls_destination_admin_status{instance="r1",tunnel="1",destination="192.0.2.8"}', values: 1x40}
      - {series: 'mpls_destination_row_status{instance="r1",tunnel="1",destination="192.0.2.8"}', values: 1x40}
      - {series: 'mpls_destination_oper_status{instance="r1",tunnel="1",destination="192.0.2.9"}', values: 1x4 2x30}
      - {series: 'mpls_destination_admin_status{instance="r1",tunnel="1",destination="192.0.2.9"}', values: 1x4 2x30}
      - {series: 'mpls_destination_row_status{instance="r1",tunnel="1",destination="192.0.2.9"}', values: 1x40}
      - {series: 'mpls_tunnel_oper_status{instance="r1",tunnel="2"}', values: 1x4 2x30}
      - {series: 'mpls_tunnel_admin_status{instance="r1",tunnel="2"}', values: 1x4 2x30}
      - {series: 'mpls_tunnel_row_status{instance="r1",tunnel="2"}', values: 1x40}
      - {series: 'mpls_destination_oper_status{instance="r1",tunnel="2",destination="192.0.2.8"}', values: 1x4 2x30}
      - {series: 'mpls_destination_admin_status{instance="r1",tunnel="2",destination="192.0.2.8"}', values: 1x40}
      - {series: 'mpls_destination_row_status{instance="r1",tunnel="2",destination="192.0.2.8"}', values: 1x40}
    alert_rule_test:
      - {alertname: MplsDestinationDown, eval_time: 6m, exp_alerts: []}
      - alertname: MplsDestinationDown
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, instance: r1, tunnel: "1", destination: "192.0.2.8"}
            exp_annotations:
              summary: "r1: tunnel 1 does not reach 192.0.2.8"

  - name: a link fills up, and another has no known bandwidth
    interval: 1m
    input_series:
      - {series: 'mpls_interface_bandwidth_kbps{instance="r1",if_index="2",link="east"}', values: 1000x40}
      - series: 'mpls_interface_available_bandwidth_kbps{instance="r1",if_index="2",link="east"}'
        values: 100x19 99x20
      - {series: 'mpls_interface_bandwidth_kbps{instance="r1",if_index="3",link="north"}', values: 0x40}
      - {series: 'mpls_interface_available_bandwidth_kbps{instance="r1",if_index="3",link="north"}', values: 0x40}
    alert_rule_test:
      - {alertname: MplsBandwidthNearlyReserved, eval_time: 34m, exp_alerts: []}
      - alertname: MplsBandwidthNearlyReserved
        eval_time: 35m
        exp_alerts:
          - exp_labels: {severity: info, instance: r1, if_index: "2", link: east}
            exp_annotations:
              summary: "r1: over 90% of east is reserved"

  - name: a trickle of drops and a burst, then a steady loss
    interval: 1m
    input_series:
      - {series: 'mpls_in_segment_discards_total{instance="r1",in_label="100"}', values: 0+30x19 6000x9 6000+600x20}
      - {series: 'mpls_in_segment_errors_total{instance="r1",in_label="100"}', values: 0+30x19 6000x9 6000+600x20}
      - {series: 'mpls_out_segment_discards_total{instance="r1",out_link="east"}', values: 0+30x19 6000x9 6000+600x20}
      - {series: 'mpls_out_segment_errors_total{instance="r1",out_link="east"}', values: 0+30x19 6000x9 6000+600x20}
      - {series: 'mpls_tunnel_errors_total{instance="r1",tunnel="1"}', values: 0+30x19 6000x9 6000+600x20}
      - series: 'mpls_interface_lookup_failures_total{instance="r1",if_index="2",link="east"}'
        values: 0+30x19 6000x9 6000+600x20
      - {series: 'mpls_interface_lookup_failures_total{instance="r1",if_index="0"}', values: 0+30x19 6000x9 6000+600x20}
    alert_rule_test:
      - {alertname: MplsInSegmentDiscards, eval_time: 22m, exp_alerts: []}
      - alertname: MplsInSegmentDiscards
        eval_time: 45m
        exp_alerts:
          - exp_labels: {severity: warning, instance: r1, in_label: "100"}
            exp_annotations:
              summary: "r1 discards packets with label 100: no route, or policing"
      - {alertname: MplsInSegmentErrors, eval_time: 22m, exp_alerts: []}
      - alertname: MplsInSegmentErrors
        eval_time: 45m
        exp_alerts:
          - exp_labels: {severity: warning, instance: r1, in_label: "100"}
            exp_annotations:
              summary: "r1 gets faulty packets with label 100: look for a loop"
      - {alertname: MplsOutSegmentDiscards, eval_time: 22m, exp_alerts: []}
      - alertname: MplsOutSegmentDiscards
        eval_time: 45m
        exp_alerts:
          - exp_labels: {severity: warning, instance: r1, out_link: east}
            exp_annotations:
              summary: "r1 discards packets for east: link down, or policing"
      - {alertname: MplsOutSegmentErrors, eval_time: 22m, exp_alerts: []}
      - alertname: MplsOutSegmentErrors
        eval_time: 45m
        exp_alerts:
          - exp_labels: {severity: warning, instance: r1, out_link: east}
            exp_annotations:
              summary: "r1 drops packets that exceed the MTU of east"
      - {alertname: MplsTunnelDrops, eval_time: 22m, exp_alerts: []}
      - alertname: MplsTunnelDrops
        eval_time: 45m
        exp_alerts:
          - exp_labels: {severity: warning, instance: r1, tunnel: "1"}
            exp_annotations:
              summary: "r1: tunnel 1 drops packets"
      - {alertname: MplsLookupFailures, eval_time: 22m, exp_alerts: []}
      - alertname: MplsLookupFailures
        eval_time: 45m
        exp_alerts:
          - exp_labels: {severity: warning, instance: r1, if_index: "2", link: east}
            exp_annotations:
              summary: "r1 gets unknown labels on east: check the neighbour's LSPs"
