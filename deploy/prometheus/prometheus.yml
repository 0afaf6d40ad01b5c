global:
  scrape_interval: 10s
  evaluation_interval: 10s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: askance
    authorization:
      credentials_file: /run/secrets/metrics_token
    dns_sd_configs:
      - names: [worker]
        type: A
        port: 9464

  - job_name: askance-bridge
    authorization:
      credentials_file: /run/secrets/metrics_token
    dns_sd_configs:
      - names: [bridge]
        type: A
        port: 9464
