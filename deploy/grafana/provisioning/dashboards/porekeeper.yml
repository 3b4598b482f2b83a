apiVersion: 1

providers:
  - name: porekeeper
    type: file
    options:
      path: /etc/grafana/dashboards
