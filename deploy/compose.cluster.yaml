# Three daemons on one PostgreSQL: see docs/cluster.md.
# Write deploy/tokens.toml (see docs/operations.md), readable by user 10001. Then:
#   echo "POSTGRES_PASSWORD=$(openssl rand -hex 32)" > deploy/.env
#   docker compose -f deploy/compose.cluster.yaml up -d
name: tgd-cluster

x-daemon: &daemon
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  environment:
    TGD_STORE: postgresql://tgd@postgres/tgd
    TGD_TOKENS: /run/secrets/tokens
    PGPASSWORD: &password ${POSTGRES_PASSWORD:?set it in deploy/.env}
  secrets:
    - tokens
  depends_on:
    postgres:
      condition: service_healthy
  read_only: true
  tmpfs:
    - /tmp
  cap_drop:
    - ALL
  security_opt:
    - no-new-privileges:true
  restart: unless-stopped
  stop_grace_period: 60s # longer than --drain-seconds, with time to hand over

services:
  tgd1:
    <<: *daemon
    command: [serve, --advertise, "http://tgd1:7421"]
    ports:
      - "127.0.0.1:7421:7421"
  tgd2:
    <<: *daemon
    command: [serve, --advertise, "http://tgd2:7421"]
    ports:
      - "127.0.0.1:7422:7421"
  tgd3:
    <<: *daemon
    command: [serve, --advertise, "http://tgd3:7421"]
    ports:
      - "127.0.0.1:7423:7421"

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: tgd
      POSTGRES_DB: tgd
      POSTGRES_PASSWORD: *password
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, as the daemons connect.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, tgd]
      interval: 2s
      retries: 30
    shm_size: 256mb
    restart: unless-stopped

secrets:
  tokens:
    file: tokens.toml

volumes:
  database:
