# cp .env.example .env, fill it in, and then one of:
#
#   docker compose up -d                   syncd and its own Postgres
#   docker compose up -d --no-deps syncd   syncd alone, with DATABASE_URL in .env
#   docker compose up demo                 a simulated Polar; needs no .env
#
# docs/deploying.md has the rest.
name: syncd

x-syncd: &syncd
  build:
    context: .
    dockerfile: deploy/Dockerfile
  depends_on:
    postgres:
      condition: service_healthy
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  mem_limit: 512m
  # syncd takes up to 40 s to finish the requests in flight.
  stop_grace_period: 45s

services:
  syncd:
    <<: *syncd
    restart: unless-stopped
    env_file:
      - path: .env
        required: false
    environment:
      DATABASE_URL: ${DATABASE_URL:-postgres://syncd:${POSTGRES_PASSWORD:-syncd}@postgres:5432/syncd}
      SYNCD_ADDR: ":8080"
      # A published port cannot reach the container's own loopback.
      SYNCD_ADMIN_ADDR: ":8081"
    ports:
      - "${WEBHOOK_PORT:-8080}:8080"
      - "127.0.0.1:${ADMIN_PORT:-8081}:8081"
    extra_hosts: ["host.docker.internal:host-gateway"]

  # Takes no Polar settings and no DATABASE_URL from .env, so that made-up
  # customers never meet real ones.
  demo:
    <<: *syncd
    profiles: [demo]
    command: [dev]
    environment:
      DATABASE_URL: postgres://syncd:${POSTGRES_PASSWORD:-syncd}@postgres:5432/syncd
      SYNCD_SCHEMA: polar_demo
      SYNCD_ADMIN_ADDR: ":8082"
      SYNCD_LOG_FORMAT: text
    ports:
      - "127.0.0.1:8082:8082"

  postgres:
    image: docker.io/library/postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: syncd
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-syncd}
    ports:
      - "127.0.0.1:${POSTGRES_PORT:-5433}:5432"
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, as the server that sets up a new volume answers on the socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=syncd]
      interval: 2s
      retries: 30

volumes:
  postgres:
