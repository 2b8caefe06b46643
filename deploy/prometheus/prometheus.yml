global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [rules.yml]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  # Compose's DNS gives one address for each running copy of a service.
  - job_name: offcourse
    dns_sd_configs:
      - names: [scorer, feed, dashboard, notify]
        type: A
        port: 8417
    relabel_configs:
      - source_labels: [__meta_dns_name]
        target_label: component
