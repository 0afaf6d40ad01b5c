apiVersion: 1
providers:
  - name: Askance
    type: file
    options:
      path: /etc/grafana/dashboards
