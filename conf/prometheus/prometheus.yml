# Scrapes a fleet of routers through one snmp_exporter. See docs/prometheus.md.
rule_files:
  - alerts.yml

scrape_configs:
  # The alerts know the routers by this job's name.
  - job_name: mpls
    scrape_interval: 1m
    scrape_timeout: 50s
    metrics_path: /snmp
    params:
      module: [mpls]
    static_configs:
      # A target is HOST or HOST:PORT. Its labels reach each series and alert.
      - targets: [192.0.2.1, 192.0.2.2]
        labels: {site: west}
      - targets: ["r3.example.net:1161"]
        labels: {site: east}
    relabel_configs:
      # Ask the exporter about the router, and name the series after the router.
      - {source_labels: [__address__], target_label: __param_target}
      - {source_labels: [__address__], target_label: instance}
      - {target_label: __address__, replacement: "127.0.0.1:9116"}
