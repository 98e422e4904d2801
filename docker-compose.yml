# The whole stack for development: docker compose up --build
# Its ports are on loopback, which is why its password and token can stand here.
services:
  worker:
    build: { context: ., target: quakeline }
    command: up
    environment:
      DATABASE_URL: postgres://quakeline:quakeline@postgres:5432/quakeline
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_UI_URL: http://127.0.0.1:8233
      KAFKA_BROKERS: kafka:19092
      REDIS_URL: redis://redis:6379
      MQTT_URL: mqtt://mosquitto:1883
      QUAKELINE_TARGET: emulator
      QUAKELINE_EMULATOR_GCS: http://gcs:4443
      QUAKELINE_EMULATOR_BIGQUERY: http://bigquery:9050
      QUAKELINE_INPUT: /input
      QUAKELINE_HTTP_HOST: 0.0.0.0
      QUAKELINE_HTTP_TOKEN: ${QUAKELINE_HTTP_TOKEN:-quakeline-on-loopback}
      QUAKELINE_HTTP_WRITE_TOKEN: ${QUAKELINE_HTTP_WRITE_TOKEN:-}
    volumes: ["${QUAKELINE_INPUT:-./data}:/input:ro", "home:/var/lib/quakeline"]
    ports: ["127.0.0.1:8080:8080"]
    restart: unless-stopped
    stop_grace_period: 30s
    depends_on:
      postgres: &healthy { condition: service_healthy }
      temporal: *healthy
      gcs: *healthy
      bigquery: *healthy
      kafka: *healthy
      redis: *healthy
      mosquitto: *healthy
    healthcheck:
      <<: &patiently { interval: 5s, timeout: 10s, retries: 20, start_period: 10s }
      test:
        [CMD, node, -e, "fetch('http://127.0.0.1:8080/healthz').then((reply) => process.exit(+!reply.ok))"]

  postgres:
    image: postgres:18.7
    environment: { POSTGRES_USER: quakeline, POSTGRES_PASSWORD: quakeline }
    volumes: ["postgres:/var/lib/postgresql"]
    ports: ["127.0.0.1:5432:5432"]
    shm_size: 1g
    healthcheck:
      <<: *patiently
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, quakeline]

  # The server, and its UI on 8233.
  temporal:
    image: temporalio/temporal:1.9.1
    command: server start-dev --ip 0.0.0.0 --ui-disable-news-fetch --db-filename /home/temporal/temporal.db
    volumes: ["temporal:/home/temporal"]
    ports: ["127.0.0.1:7233:7233", "127.0.0.1:8233:8233"]
    healthcheck:
      <<: *patiently
      test: [CMD, temporal, operator, cluster, health]

  gcs:
    image: fsouza/fake-gcs-server:1.54.0
    command: -scheme http -port 4443 -external-url http://gcs:4443 -public-host gcs:4443 -filesystem-root /objects
    volumes: ["objects:/objects"]
    ports: ["127.0.0.1:4443:4443"]
    healthcheck:
      <<: *patiently
      test: [CMD, wget, -qO-, "http://127.0.0.1:4443/_internal/healthcheck"]

  # It reads gs:// objects straight from the fake's volume.
  bigquery:
    build: { context: ., target: bigquery }
    command: --host 0.0.0.0 --port 9050 --grpc-port 9060 --project quakeline --data-dir /data
    environment: { GCS_LOCAL_ROOT: /objects, TZ: UTC }
    volumes: ["objects:/objects:ro", "bigquery:/data"]
    ports: ["127.0.0.1:9050:9050"]
    healthcheck:
      <<: *patiently
      test:
        - CMD
        - python
        - -c
        - from urllib.request import urlopen; urlopen('http://127.0.0.1:9050/bigquery/v2/projects/quakeline/datasets')

  # Producers on the host use 127.0.0.1:9092.
  kafka:
    image: apache/kafka:4.3.1
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: HOST://:9092,INSIDE://:19092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,INSIDE://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,INSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: ["kafka:/var/lib/kafka/data"]
    ports: ["127.0.0.1:9092:9092"]
    healthcheck:
      <<: *patiently
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]

  # It has no volume, since it is rebuilt from Postgres.
  redis:
    image: redis:7.4.2-alpine
    ports: ["127.0.0.1:6379:6379"]
    healthcheck:
      <<: *patiently
      test: [CMD, redis-cli, ping]

  mosquitto:
    image: eclipse-mosquitto:2.0.20
    command:
      - sh
      - -c
      - |
        printf '%s\n' 'listener 1883' 'allow_anonymous true' 'max_queued_messages 0' \
          'queue_qos0_messages true' 'max_inflight_messages 60000' 'set_tcp_nodelay true' \
          'persistence true' 'persistence_location /mosquitto/data/' 'autosave_interval 1' > /tmp/mosquitto.conf
        exec mosquitto -c /tmp/mosquitto.conf
    volumes: ["mosquitto:/mosquitto/data"]
    ports: ["127.0.0.1:1883:1883"]
    healthcheck:
      <<: *patiently
      test: [CMD, mosquitto_pub, -t, health, -n]

volumes:
  bigquery:
  home:
  kafka:
  mosquitto:
  objects:
  postgres:
  temporal:
