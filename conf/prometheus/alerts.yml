# Alerts on the series of snmp.yml, for a scrape each minute. See docs/prometheus.md.
#
# A row that is admin down or not active was meant to be so, and raises nothing. A reason is looked up
# for the annotation rather than made a label, so that an alert goes on when its reason changes.
groups:
  - name: mpls-agent
    rules:
      - alert: MplsRouterUnreachable
        expr: up{job="mpls"} == 0
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped: check its SNMP agent, the credentials and the exporter"

      - alert: MplsAgentGone
        expr: up{job="mpls"} == 1 unless on (job, instance) mpls_max_label_stack_depth
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} answers without the MPLS modules: check mpls-agentd and snmpd's view"

      - alert: MplsScrapeSlow
        expr: scrape_duration_seconds{job="mpls"} > 40
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} takes over 40 s to scrape, which is near the timeout"

      - alert: MplsCountersAbsent
        expr: |
          count without (xc, in_segment, in_label, in_link, out_segment, out_label, out_link) (
            (mpls_xc_oper_status{in_segment!="0x00"} == 1
              unless on (job, instance, in_segment) mpls_in_segment_packets_total)
            or
            (mpls_xc_oper_status{out_segment!="0x00"} == 1
              unless on (job, instance, out_segment) mpls_out_segment_packets_total))
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot count on {{ $value }} of its cross-connects: its log says why"

      - alert: MplsNotificationsDropped
        expr: increase(mpls_agentd_notifications_dropped_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has lost notifications, so trap receivers may be out of date"

      - alert: MplsRepeatedRepairs
        expr: changes(mpls_agentd_repairs_total[30m]) >= 3
        labels: {severity: warning}
        annotations:
          summary: "Something on {{ $labels.instance }} keeps changing the daemon's routes, filters or links"

      - alert: MplsKernelEventsLost
        expr: changes(mpls_agentd_resyncs_total[30m]) >= 3
        labels: {severity: warning}
        annotations:
          summary: "The daemon on {{ $labels.instance }} keeps falling behind the kernel's events"

  - name: mpls-status
    rules:
      - alert: MplsCrossConnectDown
        expr: mpls_xc_oper_status != 1 and mpls_xc_admin_status == 1 and mpls_xc_row_status == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: >-
            {{ $labels.instance }}: the LSP
            {{ with $labels.in_label }}from label {{ . }}{{ else }}that starts here{{ end }}
            {{- with $labels.out_link }} to {{ . }}{{ end }} is down
          reason: >-
            {{ range printf "mpls_xc_reason_info{instance=%q,xc=%q,in_segment=%q,out_segment=%q}"
            $labels.instance $labels.xc $labels.in_segment $labels.out_segment | query }}{{ .Labels.reason }}{{ end }}

      - alert: MplsCrossConnectFlapping
        expr: changes(mpls_xc_oper_status[30m]) >= 4
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }}: cross-connect {{ $labels.xc }} keeps going up and down"

      - alert: MplsTunnelDown
        expr: |
          (mpls_tunnel_oper_status != 1 and mpls_tunnel_admin_status == 1 and mpls_tunnel_row_status == 1)
            unless ignoring (tunnel_instance, name) mpls_tunnel_oper_status == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: >-
            {{ $labels.instance }}: tunnel {{ $labels.tunnel }}{{ with $labels.name }} ({{ . }}){{ end }} is down
          reason: &tunnel_reason >-
            {{ range printf "mpls_tunnel_reason_info{instance=%q,tunnel=%q,tunnel_instance=%q,ingress=%q,egress=%q}"
            $labels.instance $labels.tunnel $labels.tunnel_instance $labels.ingress $labels.egress
            | query }}{{ .Labels.reason }}{{ end }}

      - alert: MplsTunnelDegraded
        expr: |
          (mpls_tunnel_oper_status != 1 and mpls_tunnel_admin_status == 1 and mpls_tunnel_row_status == 1)
            and ignoring (tunnel_instance, name) mpls_tunnel_oper_status == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }}: tunnel {{ $labels.tunnel }} has lost instance {{ $labels.tunnel_instance }}"
          reason: *tunnel_reason

      - alert: MplsTunnelFlapping
        expr: increase(mpls_tunnel_state_transitions_total[30m]) >= 4
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }}: tunnel {{ $labels.tunnel }} keeps going up and down"

      - alert: MplsDestinationDown
        expr: |
          mpls_destination_oper_status != 1 and mpls_destination_admin_status == 1 and mpls_destination_row_status == 1
            and on (job, instance, tunnel, tunnel_instance, ingress, egress)
              (mpls_tunnel_admin_status == 1 and mpls_tunnel_row_status == 1)
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }}: tunnel {{ $labels.tunnel }} does not reach {{ $labels.destination }}"

      - alert: MplsBandwidthNearlyReserved
        expr: mpls_interface_available_bandwidth_kbps / (mpls_interface_bandwidth_kbps{if_index!="0"} > 0) < 0.1
        for: 15m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.instance }}: over 90% of {{ $labels.link }} is reserved"

  # Above one packet a second for ten minutes: a traceroute or a single burst raises nothing.
  - name: mpls-drops
    rules:
      - alert: MplsInSegmentDiscards
        expr: rate(mpls_in_segment_discards_total[5m]) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} discards packets with label {{ $labels.in_label }}: no route, or policing"

      - alert: MplsInSegmentErrors
        expr: rate(mpls_in_segment_errors_total[5m]) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} gets faulty packets with label {{ $labels.in_label }}: look for a loop"

      - alert: MplsOutSegmentDiscards
        expr: rate(mpls_out_segment_discards_total[5m]) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} discards packets for {{ $labels.out_link }}: link down, or policing"

      - alert: MplsOutSegmentErrors
        expr: rate(mpls_out_segment_errors_total[5m]) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} drops packets that exceed the MTU of {{ $labels.out_link }}"

      - alert: MplsTunnelDrops
        expr: rate(mpls_tunnel_errors_total[5m]) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }}: tunnel {{ $labels.tunnel }} drops packets"

      - alert: MplsLookupFailures
        expr: rate(mpls_interface_lookup_failures_total{if_index!="0"}[5m]) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} gets unknown labels on {{ $labels.link }}: check the neighbour's LSPs"

      # No neighbour has reason to send one, so a single packet is enough.
      - alert: MplsPrivateLabels
        expr: increase(mpls_agentd_private_label_drops_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} gets packets that bring one of the daemon's private labels"
