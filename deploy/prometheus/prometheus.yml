global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # The alert rules and the dashboard look for this job's name.
  - job_name: porekeeper
    static_configs:
      # One entry for each position. Alerts and the dashboard call it by its instance label.
      - targets: ['127.0.0.1:9464']
        labels:
          instance: MS00000
