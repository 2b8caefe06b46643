apiVersion: 1
providers:
  - name: offcourse
    type: file
    options:
      path: /etc/grafana/dashboards
