# Write deploy/tokens.toml (see docs/operations.md), readable by user 10001. Then:
#   docker compose -f deploy/compose.yaml up -d
name: tgd

services:
  tgd:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    ports:
      - "127.0.0.1:7421:7421"
    environment:
      TGD_TOKENS: /run/secrets/tokens
    secrets:
      - tokens
    volumes:
      - store:/var/lib/tgd
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    restart: unless-stopped
    stop_grace_period: 60s # longer than --drain-seconds, with time to close the store

secrets:
  tokens:
    file: tokens.toml

volumes:
  store:
