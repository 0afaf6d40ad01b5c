# Set three secrets of 16 or more letters and digits, then run `docker compose up --build`:
# ASKANCE_TOKEN for the dashboard and the API, ASKANCE_METRICS_TOKEN, and GRAFANA_PASSWORD.
# `--profile bridge` adds a bridge for topics of your own, with the rules that it mounts below.
name: askance

x-askance: &askance
  build:
    context: .
    dockerfile: deploy/Dockerfile
  restart: unless-stopped
  depends_on:
    kafka:
      condition: service_healthy
    redis:
      condition: service_healthy

x-servers: &servers
  ASKANCE_KAFKA: kafka:19092
  ASKANCE_REDIS: redis://redis:6379

services:
  kafka:
    image: apache/kafka:4.2.2
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INSIDE://:19092,OUTSIDE://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,OUTSIDE://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,OUTSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_LOG_RETENTION_HOURS: 720
    volumes: [kafka:/var/lib/kafka/data]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "localhost:19092"]
      interval: 15s
      timeout: 15s
      start_period: 60s

  redis:
    image: valkey/valkey:9
    restart: unless-stopped
    command: [valkey-server, --appendonly, "yes", --maxmemory-policy, noeviction]
    volumes: [redis:/data]
    healthcheck:
      test: [CMD-SHELL, valkey-cli ping | grep -q PONG]
      interval: 5s

  worker:
    <<: *askance
    command: [worker]
    deploy:
      replicas: 2
    stop_grace_period: 30s
    environment:
      <<: *servers
      ASKANCE_METRICS_HOST: 0.0.0.0
      ASKANCE_METRICS_PORT: 9464
      ASKANCE_METRICS_TOKEN: ${ASKANCE_METRICS_TOKEN:?set it to a secret}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:9464/health')"]
      interval: 15s
      start_period: 60s

  bridge:
    <<: *askance
    profiles: [bridge]
    command: [bridge, /etc/askance/bridge.yaml]
    stop_grace_period: 30s
    volumes: ["./examples/bridge/shop.yaml:/etc/askance/bridge.yaml:ro"]
    environment:
      <<: *servers
      ASKANCE_REGISTRY: ${ASKANCE_REGISTRY:-}
      ASKANCE_REGISTRY_USERNAME: ${ASKANCE_REGISTRY_USERNAME:-}
      ASKANCE_REGISTRY_PASSWORD: ${ASKANCE_REGISTRY_PASSWORD:-}
      ASKANCE_METRICS_HOST: 0.0.0.0
      ASKANCE_METRICS_PORT: 9464
      ASKANCE_METRICS_TOKEN: ${ASKANCE_METRICS_TOKEN:?set it to a secret}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:9464/health')"]
      interval: 15s
      start_period: 20s

  dashboard:
    <<: *askance
    command: [serve, --host, 0.0.0.0]
    ports: ["127.0.0.1:8750:8750"]
    environment:
      <<: *servers
      ASKANCE_TOKENS: '[{"token": "${ASKANCE_TOKEN:?set it to a secret}", "rights": ["read", "publish", "trusted"]}]'
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8750/health')"]
      interval: 15s
      start_period: 20s

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    secrets: [metrics_token]
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:9090/-/ready"]
      interval: 15s

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    depends_on: [prometheus]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it to a secret}
    volumes:
      - ./deploy/grafana/datasources.yml:/etc/grafana/provisioning/datasources/askance.yml:ro
      - ./deploy/grafana/dashboards.yml:/etc/grafana/provisioning/dashboards/askance.yml:ro
      - ./deploy/grafana/askance.json:/etc/grafana/dashboards/askance.json:ro
      - grafana:/var/lib/grafana
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:3000/api/health"]
      interval: 15s

secrets:
  metrics_token:
    environment: ASKANCE_METRICS_TOKEN

volumes:
  kafka:
  redis:
  prometheus:
  grafana:
