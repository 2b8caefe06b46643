route:
  receiver: on-duty
  group_by: [alertname, group]
  group_wait: 10s
  group_interval: 1m

receivers:
  # Alerts show in Alertmanager's own page. Add email_configs or the like to be told.
  - name: on-duty
