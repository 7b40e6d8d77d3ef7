# The API, workers, PostgreSQL and Redis. The API does not start until it has a key:
#
#   (umask 077; echo "POSTGRES_PASSWORD=$(openssl rand -hex 24)" > .env)
#   docker compose run --rm api faultcast keys create first --scope admin
#   docker compose up --detach --wait
#
# docs/operations.md has the rest.
name: faultcast

x-faultcast: &faultcast
  build: .
  environment:
    FAULTCAST_DATABASE_URL: postgresql://faultcast:${POSTGRES_PASSWORD:?put one in .env}@postgres:5432/faultcast
    FAULTCAST_BROKER_URL: redis://redis:6379/0
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy
  init: true
  restart: unless-stopped
  stop_grace_period: 40s # longer than FAULTCAST_DRAIN_SECONDS
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  api:
    <<: *faultcast
    command: [faultcast, serve, --host, 0.0.0.0, --port, "8000"]
    # Keys travel in headers, so put a proxy with TLS in front before opening this to a network.
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
      interval: 10s
      timeout: 10s
      start_period: 60s

  worker:
    <<: *faultcast
    command: [faultcast, worker]
    healthcheck:
      test: [CMD, faultcast, worker, --check]
      interval: 30s
      timeout: 20s
      start_period: 60s

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: faultcast
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put one in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    restart: unless-stopped
    healthcheck:
      # Over TCP: while the image sets up a new database, a passing server answers on the socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, faultcast]
      interval: 5s
      start_period: 30s

  redis:
    image: redis:7
    # It carries only job ids, which are sent again if lost, so it keeps nothing on disk.
    command: [redis-server, --save, "", --appendonly, "no"]
    restart: unless-stopped
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  database:
