# The whole system on one machine, fed by a simulated fleet: see docs/deploy.md.
name: offcourse

x-offcourse: &offcourse
  build: .
  user: "65534:65534"
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    kafka: {condition: service_healthy}
  healthcheck: &healthcheck
    test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8417/readyz"]
    interval: 10s
    timeout: 10s
    retries: 6
    start_period: 60s

services:
  kafka:
    image: apache/kafka:4.2.2
    user: appuser
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      # Programs on the host use the first listener, and containers the second.
      KAFKA_LISTENERS: HOST://:9092,INSIDE://:29092,CONTROLLER://:29093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,INSIDE://kafka:29092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,INSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:29093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      # Readers wait behind a dead scorer's transaction until Kafka ends it.
      KAFKA_TRANSACTION_ABORT_TIMED_OUT_TRANSACTION_CLEANUP_INTERVAL_MS: "1000"
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
    healthcheck:
      <<: *healthcheck
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "127.0.0.1:9092"]
      timeout: 20s

  scorer:
    <<: *offcourse
    command: [scorer, run, --brokers, "kafka:29092", --listen, ":8417"]
    deploy: {replicas: 2}

  feed:
    <<: *offcourse
    command: [ingest, simulate, --brokers, "kafka:29092", --listen, ":8417"]

  dashboard:
    <<: *offcourse
    command: [scorer, dashboard, --brokers, "kafka:29092", --listen, ":8417"]
    ports: ["127.0.0.1:8417:8417"]
    environment:
      OFFCOURSE_PASSWORD: ${OFFCOURSE_PASSWORD:-offcourse-demo}

  notify:
    <<: *offcourse
    command:
      [scorer, notify, --brokers, "kafka:29092", --listen, ":8417", --since, 1h, --incidents,
       --alertmanager, "http://alertmanager:9093", --group-interval, 1m, --dashboard-url, "http://127.0.0.1:8417/"]

  prometheus:
    image: prom/prometheus:v3.5.0
    user: nobody
    restart: unless-stopped
    command: [--config.file=/etc/prometheus/prometheus.yml, --storage.tsdb.path=/prometheus, "--web.external-url=http://127.0.0.1:9090"]
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    healthcheck:
      <<: *healthcheck
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9090/-/ready"]

  alertmanager:
    image: prom/alertmanager:v0.28.1
    user: nobody
    restart: unless-stopped
    command: [--config.file=/etc/alertmanager/alertmanager.yml, --storage.path=/alertmanager, --cluster.listen-address=, "--web.external-url=http://127.0.0.1:9093"]
    ports: ["127.0.0.1:9093:9093"]
    volumes: ["./deploy/alertmanager.yml:/etc/alertmanager/alertmanager.yml:ro", "alertmanager:/alertmanager"]
    healthcheck:
      <<: *healthcheck
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9093/-/ready"]

  grafana:
    image: grafana/grafana:12.1.1
    user: "472"
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./deploy/grafana/datasource.yml:/etc/grafana/provisioning/datasources/offcourse.yml:ro
      - ./deploy/grafana/provider.yml:/etc/grafana/provisioning/dashboards/offcourse.yml:ro
      - ./deploy/grafana/offcourse.json:/etc/grafana/dashboards/offcourse.json:ro
      - grafana:/var/lib/grafana
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${OFFCOURSE_PASSWORD:-offcourse-demo}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/offcourse.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    healthcheck:
      <<: *healthcheck
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]

volumes:
  kafka:
  prometheus:
  alertmanager:
  grafana:
