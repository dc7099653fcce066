# docs/scaling.md explains the profiles. Every port is published on loopback only.
name: barcast

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

x-barcast: &barcast
  <<: *service
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  read_only: true
  cap_drop: [ALL]
  stop_grace_period: 30s
  # Downloads are unpacked in /tmp, and may be too large for memory.
  volumes: ["home:/data", "/tmp"]
  environment:
    BARCAST_TOKEN: ${BARCAST_TOKEN:?set it in deploy/.env}
    BARCAST_INFLUX: ${BARCAST_INFLUX:-}
    BARCAST_INFLUX_ORG: barcast
    BARCAST_INFLUX_TOKEN: ${BARCAST_INFLUX_TOKEN:?set it in deploy/.env}

services:
  # One process: fetches history, trains, follows the exchange and serves.
  barcast:
    <<: *barcast
    profiles: [single]
    command: up ${SYMBOLS:-BTCUSDT} --retrain-every 1d
    ports: ["127.0.0.1:8080:8080"]
    healthcheck:
      # It serves only once the first fetch and training are done.
      start_period: 30m

  # Any command on the same home: docker compose run --rm cli status
  cli:
    <<: *barcast
    profiles: [cli]
    restart: "no"
    command: status
    healthcheck:
      disable: true

  relay:
    <<: *barcast
    profiles: [kafka]
    command: relay ${SYMBOLS:-BTCUSDT} --kafka kafka:9094
    environment: {}
    depends_on:
      kafka:
        condition: service_healthy
    healthcheck:
      # It has no port to probe. If it exits, it is restarted.
      disable: true

  # A service for each scorer, since Docker Desktop may give two replicas the same port of a range.
  scorer: &scorer
    <<: *barcast
    profiles: [kafka]
    command: serve --kafka kafka:9094
    ports: ["127.0.0.1:8081:8080"]
    # It exits, and is restarted, until the relay has created the topic.
    depends_on: [relay]

  second-scorer:
    <<: *scorer
    ports: ["127.0.0.1:8082:8080"]

  kafka:
    <<: *service
    profiles: [kafka]
    image: apache/kafka:4.2.0
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CTL
      KAFKA_LISTENERS: CTL://:9093,INT://:9094,EXT://:9092
      KAFKA_ADVERTISED_LISTENERS: INT://kafka:9094,EXT://localhost:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: CTL:PLAINTEXT,INT:PLAINTEXT,EXT:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INT
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_LOG_RETENTION_HOURS: "24"
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:9094"]
      interval: 30s
      timeout: 20s
      start_period: 1m

  influxdb:
    <<: *service
    profiles: [grafana]
    image: influxdb:2.9.1
    ports: ["127.0.0.1:8086:8086"]
    volumes: ["influxdb:/var/lib/influxdb2", "influxdb-config:/etc/influxdb2"]
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUX_PASSWORD:?set it in deploy/.env}
      DOCKER_INFLUXDB_INIT_ORG: barcast
      DOCKER_INFLUXDB_INIT_BUCKET: barcast
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${BARCAST_INFLUX_TOKEN:?set it in deploy/.env}
      INFLUXD_REPORTING_DISABLED: "true"
    healthcheck:
      test: [CMD, influx, ping]
      interval: 15s
      timeout: 5s
      start_period: 1m

  grafana:
    <<: *service
    profiles: [grafana]
    image: grafana/grafana:13.2.3
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - grafana:/var/lib/grafana
      - ./grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./grafana/dashboards:/etc/grafana/barcast:ro
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in deploy/.env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      BARCAST_INFLUX: http://influxdb:8086
      BARCAST_INFLUX_DB: barcast
      BARCAST_INFLUX_TOKEN: ${BARCAST_INFLUX_TOKEN:?set it in deploy/.env}
    depends_on:
      influxdb:
        condition: service_healthy
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]
      interval: 15s
      timeout: 5s
      start_period: 1m

  # Spark Connect on one node, to try --spark with. It asks for no token.
  spark:
    <<: *service
    profiles: [spark]
    image: apache/spark:4.1.2
    command: [/opt/spark/sbin/start-connect-server.sh, --conf, spark.connect.grpc.binding.address=0.0.0.0]
    ports: ["127.0.0.1:15002:15002"]
    volumes: ["${TRADES_FOLDER:-./trades}:/trades:ro"]
    environment:
      SPARK_NO_DAEMONIZE: "true"
    healthcheck:
      test: [CMD, bash, -c, "exec 3<>/dev/tcp/127.0.0.1/15002"]
      interval: 15s
      timeout: 5s
      start_period: 2m

volumes:
  home:
  kafka:
  influxdb:
  influxdb-config:
  grafana:
