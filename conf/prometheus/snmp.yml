# A module for snmp_exporter 0.21, as in Debian 12. See docs/prometheus.md.
#
# Edit this file itself: it does not come from the exporter's generator. The first metric of a table
# defines its indexes and lookups, and the others refer to them. Each column that a metric or a lookup
# reads must be under "walk". Whole tables are not walked, to keep a scrape short.
mpls:
  version: 2
  auth:
    community: SECRET
  max_repetitions: 25
  timeout: 5s
  retries: 3

  get:
    - 1.3.6.1.2.1.10.166.2.1.11.0  # mplsMaxLabelStackDepth
    - 1.3.6.1.4.1.8072.9999.9999.166.2.1.2.3.0  # mplsAgentdRefusals
    - 1.3.6.1.4.1.8072.9999.9999.166.2.1.3.1.0  # mplsAgentdNotificationsSent
    - 1.3.6.1.4.1.8072.9999.9999.166.2.1.3.2.0  # mplsAgentdNotificationsDropped
    - 1.3.6.1.4.1.8072.9999.9999.166.2.1.3.3.0  # mplsAgentdResyncs
    - 1.3.6.1.4.1.8072.9999.9999.166.2.1.3.4.0  # mplsAgentdRepairs
    - 1.3.6.1.4.1.8072.9999.9999.166.2.1.3.5.0  # mplsAgentdPrivateLabelDrops
  walk:
    - 1.3.6.1.2.1.10.166.2.1.1.1.6  # mplsInterfaceTotalBandwidth
    - 1.3.6.1.2.1.10.166.2.1.1.1.7  # mplsInterfaceAvailableBandwidth
    - 1.3.6.1.2.1.10.166.2.1.2.1.1  # mplsInterfacePerfInLabelsInUse
    - 1.3.6.1.2.1.10.166.2.1.2.1.2  # mplsInterfacePerfInLabelLookupFailures
    - 1.3.6.1.2.1.10.166.2.1.2.1.3  # mplsInterfacePerfOutLabelsInUse
    - 1.3.6.1.2.1.10.166.2.1.4.1.2  # mplsInSegmentInterface
    - 1.3.6.1.2.1.10.166.2.1.4.1.3  # mplsInSegmentLabel
    - 1.3.6.1.2.1.10.166.2.1.5.1.2  # mplsInSegmentPerfPackets
    - 1.3.6.1.2.1.10.166.2.1.5.1.3  # mplsInSegmentPerfErrors
    - 1.3.6.1.2.1.10.166.2.1.5.1.4  # mplsInSegmentPerfDiscards
    - 1.3.6.1.2.1.10.166.2.1.5.1.5  # mplsInSegmentPerfHCOctets
    - 1.3.6.1.2.1.10.166.2.1.7.1.2  # mplsOutSegmentInterface
    - 1.3.6.1.2.1.10.166.2.1.7.1.3  # mplsOutSegmentPushTopLabel
    - 1.3.6.1.2.1.10.166.2.1.7.1.4  # mplsOutSegmentTopLabel
    - 1.3.6.1.2.1.10.166.2.1.8.1.2  # mplsOutSegmentPerfPackets
    - 1.3.6.1.2.1.10.166.2.1.8.1.3  # mplsOutSegmentPerfErrors
    - 1.3.6.1.2.1.10.166.2.1.8.1.4  # mplsOutSegmentPerfDiscards
    - 1.3.6.1.2.1.10.166.2.1.8.1.5  # mplsOutSegmentPerfHCOctets
    - 1.3.6.1.2.1.10.166.2.1.10.1.7  # mplsXCRowStatus
    - 1.3.6.1.2.1.10.166.2.1.10.1.9  # mplsXCAdminStatus
    - 1.3.6.1.2.1.10.166.2.1.10.1.10  # mplsXCOperStatus
    - 1.3.6.1.2.1.10.166.3.2.2.1.5  # mplsTunnelName
    - 1.3.6.1.2.1.10.166.3.2.2.1.30  # mplsTunnelPathChanges
    - 1.3.6.1.2.1.10.166.3.2.2.1.33  # mplsTunnelStateTransitions
    - 1.3.6.1.2.1.10.166.3.2.2.1.34  # mplsTunnelAdminStatus
    - 1.3.6.1.2.1.10.166.3.2.2.1.35  # mplsTunnelOperStatus
    - 1.3.6.1.2.1.10.166.3.2.2.1.36  # mplsTunnelRowStatus
    - 1.3.6.1.2.1.10.166.3.2.9.1.2  # mplsTunnelPerfHCPackets
    - 1.3.6.1.2.1.10.166.3.2.9.1.3  # mplsTunnelPerfErrors
    - 1.3.6.1.2.1.10.166.3.2.9.1.5  # mplsTunnelPerfHCBytes
    - 1.3.6.1.2.1.31.1.1.1.1  # ifName
    - 1.3.6.1.4.1.8072.9999.9999.166.1.2.3.1.21  # mplsTeP2mpTunnelDestAdminStatus
    - 1.3.6.1.4.1.8072.9999.9999.166.1.2.3.1.22  # mplsTeP2mpTunnelDestOperStatus
    - 1.3.6.1.4.1.8072.9999.9999.166.1.2.3.1.23  # mplsTeP2mpTunnelDestRowStatus
    - 1.3.6.1.4.1.8072.9999.9999.166.2.1.1.1.1  # mplsAgentdXCReason
    - 1.3.6.1.4.1.8072.9999.9999.166.2.1.4.1.1  # mplsAgentdTunnelReason

  metrics:
    # The agent.
    - name: mpls_max_label_stack_depth
      oid: 1.3.6.1.2.1.10.166.2.1.11
      type: gauge
      help: The deepest label stack. Any agent that serves MPLS-LSR-STD-MIB has this.
    - name: mpls_agentd_refusals_total
      oid: 1.3.6.1.4.1.8072.9999.9999.166.2.1.2.3
      type: counter
      help: SETs refused.
    - name: mpls_agentd_notifications_sent_total
      oid: 1.3.6.1.4.1.8072.9999.9999.166.2.1.3.1
      type: counter
      help: Notifications sent.
    - name: mpls_agentd_notifications_dropped_total
      oid: 1.3.6.1.4.1.8072.9999.9999.166.2.1.3.2
      type: counter
      help: Notifications lost.
    - name: mpls_agentd_resyncs_total
      oid: 1.3.6.1.4.1.8072.9999.9999.166.2.1.3.3
      type: counter
      help: Times that the kernel dropped events, and all was read again.
    - name: mpls_agentd_repairs_total
      oid: 1.3.6.1.4.1.8072.9999.9999.166.2.1.3.4
      type: counter
      help: Routes, filters and links put back after someone changed them.
    - name: mpls_agentd_private_label_drops_total
      oid: 1.3.6.1.4.1.8072.9999.9999.166.2.1.3.5
      type: counter
      help: Packets dropped for bringing a private label.

    # Links. Row 0 is the platform's label space, and has no name.
    - name: mpls_interface_bandwidth_kbps
      oid: 1.3.6.1.2.1.10.166.2.1.1.1.6
      type: gauge
      help: Bandwidth that the link offers, in kbit/s; 0 if unknown.
      indexes: &link_index
        - {labelname: if_index, type: gauge}
      lookups: &link_labels
        - {labelname: link, labels: [if_index], oid: 1.3.6.1.2.1.31.1.1.1.1, type: DisplayString}
    - name: mpls_interface_available_bandwidth_kbps
      oid: 1.3.6.1.2.1.10.166.2.1.1.1.7
      type: gauge
      help: Bandwidth that is not reserved, in kbit/s.
      indexes: *link_index
      lookups: *link_labels
    - name: mpls_interface_in_labels
      oid: 1.3.6.1.2.1.10.166.2.1.2.1.1
      type: gauge
      help: Incoming labels in use.
      indexes: *link_index
      lookups: *link_labels
    - name: mpls_interface_lookup_failures_total
      oid: 1.3.6.1.2.1.10.166.2.1.2.1.2
      type: counter
      help: Packets dropped because no in-segment has their label.
      indexes: *link_index
      lookups: *link_labels
    - name: mpls_interface_out_labels
      oid: 1.3.6.1.2.1.10.166.2.1.2.1.3
      type: gauge
      help: Outgoing labels in use.
      indexes: *link_index
      lookups: *link_labels

    # In-segments. A link takes two lookups: the first gives its ifIndex, and the second its name.
    - name: mpls_in_segment_packets_total
      oid: 1.3.6.1.2.1.10.166.2.1.5.1.2
      type: counter
      help: Packets received.
      indexes: &in_index
        - {labelname: in_segment, type: OctetString}
      lookups: &in_labels
        - {labelname: in_label, labels: [in_segment], oid: 1.3.6.1.2.1.10.166.2.1.4.1.3, type: gauge}
        - {labelname: in_link, labels: [in_segment], oid: 1.3.6.1.2.1.10.166.2.1.4.1.2, type: gauge}
        - {labelname: in_link, labels: [in_link], oid: 1.3.6.1.2.1.31.1.1.1.1, type: DisplayString}
    - name: mpls_in_segment_errors_total
      oid: 1.3.6.1.2.1.10.166.2.1.5.1.3
      type: counter
      help: Packets received and dropped as faulty, or out of TTL.
      indexes: *in_index
      lookups: *in_labels
    - name: mpls_in_segment_discards_total
      oid: 1.3.6.1.2.1.10.166.2.1.5.1.4
      type: counter
      help: Packets received and dropped for want of a route, or by policing.
      indexes: *in_index
      lookups: *in_labels
    - name: mpls_in_segment_octets_total
      oid: 1.3.6.1.2.1.10.166.2.1.5.1.5
      type: counter
      help: Octets received, with their labels.
      indexes: *in_index
      lookups: *in_labels

    # Out-segments.
    - name: mpls_out_segment_push_top_label
      oid: 1.3.6.1.2.1.10.166.2.1.7.1.3
      type: gauge
      help: 1 if out_label is pushed, 2 if it is not.
      indexes: &out_index
        - {labelname: out_segment, type: OctetString}
      lookups: &out_labels
        - {labelname: out_label, labels: [out_segment], oid: 1.3.6.1.2.1.10.166.2.1.7.1.4, type: gauge}
        - {labelname: out_link, labels: [out_segment], oid: 1.3.6.1.2.1.10.166.2.1.7.1.2, type: gauge}
        - {labelname: out_link, labels: [out_link], oid: 1.3.6.1.2.1.31.1.1.1.1, type: DisplayString}
    - name: mpls_out_segment_packets_total
      oid: 1.3.6.1.2.1.10.166.2.1.8.1.2
      type: counter
      help: Packets sent.
      indexes: *out_index
      lookups: *out_labels
    - name: mpls_out_segment_errors_total
      oid: 1.3.6.1.2.1.10.166.2.1.8.1.3
      type: counter
      help: Packets not sent because they exceed the MTU.
      indexes: *out_index
      lookups: *out_labels
    - name: mpls_out_segment_discards_total
      oid: 1.3.6.1.2.1.10.166.2.1.8.1.4
      type: counter
      help: Packets not sent because the link is down, or by policing.
      indexes: *out_index
      lookups: *out_labels
    - name: mpls_out_segment_octets_total
      oid: 1.3.6.1.2.1.10.166.2.1.8.1.5
      type: counter
      help: Octets sent, with their labels.
      indexes: *out_index
      lookups: *out_labels

    # Cross-connects, with the labels of both their segments.
    - name: mpls_xc_row_status
      oid: 1.3.6.1.2.1.10.166.2.1.10.1.7
      type: gauge
      help: 1 active, 2 notInService, 3 notReady.
      indexes: &xc_index
        - {labelname: xc, type: OctetString}
        - {labelname: in_segment, type: OctetString}
        - {labelname: out_segment, type: OctetString}
      lookups: &xc_labels
        - {labelname: in_label, labels: [in_segment], oid: 1.3.6.1.2.1.10.166.2.1.4.1.3, type: gauge}
        - {labelname: in_link, labels: [in_segment], oid: 1.3.6.1.2.1.10.166.2.1.4.1.2, type: gauge}
        - {labelname: in_link, labels: [in_link], oid: 1.3.6.1.2.1.31.1.1.1.1, type: DisplayString}
        - {labelname: out_label, labels: [out_segment], oid: 1.3.6.1.2.1.10.166.2.1.7.1.4, type: gauge}
        - {labelname: out_link, labels: [out_segment], oid: 1.3.6.1.2.1.10.166.2.1.7.1.2, type: gauge}
        - {labelname: out_link, labels: [out_link], oid: 1.3.6.1.2.1.31.1.1.1.1, type: DisplayString}
    - name: mpls_xc_admin_status
      oid: 1.3.6.1.2.1.10.166.2.1.10.1.9
      type: gauge
      help: 1 up, 2 down, 3 testing.
      indexes: *xc_index
      lookups: *xc_labels
    - name: mpls_xc_oper_status
      oid: 1.3.6.1.2.1.10.166.2.1.10.1.10
      type: gauge
      help: 1 up, 2 down, 6 notPresent, 7 lowerLayerDown.
      indexes: *xc_index
      lookups: *xc_labels
    # Only a row that has a reason gets this series, whose name ends in _info.
    - name: mpls_xc_reason
      oid: 1.3.6.1.4.1.8072.9999.9999.166.2.1.1.1.1
      type: DisplayString
      help: Why the cross-connect is not up.
      indexes: *xc_index
      lookups:
        - labelname: reason
          labels: [xc, in_segment, out_segment]
          oid: 1.3.6.1.4.1.8072.9999.9999.166.2.1.1.1.1
          type: DisplayString
      regex_extracts: &if_not_empty
        _info: [{regex: '(?s).+', value: '1'}]

    # Tunnels. An LSR ID is one arc of the index, so it can only be shown as a number.
    - name: mpls_tunnel_path_changes_total
      oid: 1.3.6.1.2.1.10.166.3.2.2.1.30
      type: counter
      help: Times that the path has changed.
      indexes: &tunnel_index
        - {labelname: tunnel, type: gauge}
        - {labelname: tunnel_instance, type: gauge}
        - {labelname: ingress, type: gauge}
        - {labelname: egress, type: gauge}
      lookups: &tunnel_labels
        - labelname: name
          labels: [tunnel, tunnel_instance, ingress, egress]
          oid: 1.3.6.1.2.1.10.166.3.2.2.1.5
          type: DisplayString
    - name: mpls_tunnel_state_transitions_total
      oid: 1.3.6.1.2.1.10.166.3.2.2.1.33
      type: counter
      help: Times that the operational status has changed.
      indexes: *tunnel_index
      lookups: *tunnel_labels
    - name: mpls_tunnel_admin_status
      oid: 1.3.6.1.2.1.10.166.3.2.2.1.34
      type: gauge
      help: 1 up, 2 down, 3 testing.
      indexes: *tunnel_index
      lookups: *tunnel_labels
    - name: mpls_tunnel_oper_status
      oid: 1.3.6.1.2.1.10.166.3.2.2.1.35
      type: gauge
      help: 1 up, 2 down, 6 notPresent, 7 lowerLayerDown.
      indexes: *tunnel_index
      lookups: *tunnel_labels
    - name: mpls_tunnel_row_status
      oid: 1.3.6.1.2.1.10.166.3.2.2.1.36
      type: gauge
      help: 1 active, 2 notInService, 3 notReady.
      indexes: *tunnel_index
      lookups: *tunnel_labels
    - name: mpls_tunnel_packets_total
      oid: 1.3.6.1.2.1.10.166.3.2.9.1.2
      type: counter
      help: Packets carried. Instance 0 counts all instances.
      indexes: *tunnel_index
      lookups: *tunnel_labels
    - name: mpls_tunnel_errors_total
      oid: 1.3.6.1.2.1.10.166.3.2.9.1.3
      type: counter
      help: Packets dropped for any reason.
      indexes: *tunnel_index
      lookups: *tunnel_labels
    - name: mpls_tunnel_octets_total
      oid: 1.3.6.1.2.1.10.166.3.2.9.1.5
      type: counter
      help: Octets carried. Instance 0 counts all instances.
      indexes: *tunnel_index
      lookups: *tunnel_labels
    # Only a row that has a reason gets this series, whose name ends in _info.
    - name: mpls_tunnel_reason
      oid: 1.3.6.1.4.1.8072.9999.9999.166.2.1.4.1.1
      type: DisplayString
      help: Why the tunnel instance is not up.
      indexes: *tunnel_index
      lookups:
        - labelname: reason
          labels: [tunnel, tunnel_instance, ingress, egress]
          oid: 1.3.6.1.4.1.8072.9999.9999.166.2.1.4.1.1
          type: DisplayString
      regex_extracts: *if_not_empty

    # Destinations of P2MP tunnels.
    - name: mpls_destination_admin_status
      oid: 1.3.6.1.4.1.8072.9999.9999.166.1.2.3.1.21
      type: gauge
      help: 1 up, 2 down, 3 testing.
      indexes: &destination_index
        - {labelname: tunnel, type: gauge}
        - {labelname: tunnel_instance, type: gauge}
        - {labelname: ingress, type: gauge}
        - {labelname: egress, type: gauge}
        - {labelname: source_origin, type: InetAddress}
        - {labelname: source_sub_group, type: gauge}
        - {labelname: origin, type: InetAddress}
        - {labelname: sub_group, type: gauge}
        - {labelname: destination, type: InetAddress}
      lookups: *tunnel_labels
    - name: mpls_destination_oper_status
      oid: 1.3.6.1.4.1.8072.9999.9999.166.1.2.3.1.22
      type: gauge
      help: 1 up, 2 down, 7 lowerLayerDown.
      indexes: *destination_index
      lookups: *tunnel_labels
    - name: mpls_destination_row_status
      oid: 1.3.6.1.4.1.8072.9999.9999.166.1.2.3.1.23
      type: gauge
      help: 1 active, 2 notInService, 3 notReady.
      indexes: *destination_index
      lookups: *tunnel_labels
