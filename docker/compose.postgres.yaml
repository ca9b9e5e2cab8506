# Two hubs behind nginx. Put POSTGRES_PASSWORD and HOSTKEEP_SECRET_KEY in docker/.env, each from "openssl rand -hex 32".
name: hostkeep
x-hub: &hub
  image: hostkeep
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    postgres: { condition: service_healthy }
  environment:
    HOSTKEEP_DATABASE_URL: postgres://hostkeep:${POSTGRES_PASSWORD:?}@postgres/hostkeep
    HOSTKEEP_SECRET_KEY: ${HOSTKEEP_SECRET_KEY:?}
    HOSTKEEP_PUBLIC_URL: ${HOSTKEEP_PUBLIC_URL:-http://127.0.0.1:8420}
    # Only nginx can reach the hubs.
    HOSTKEEP_TRUST_PROXY: uniquelocal
services:
  hub1:
    <<: *hub
    build: { context: .., dockerfile: docker/Dockerfile, args: [VERSION] }
    volumes: ['hub1:/data']
  hub2:
    <<: *hub
    pull_policy: never
    volumes: ['hub2:/data']
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: hostkeep
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    healthcheck: { test: [CMD, pg_isready, -h, 127.0.0.1, -U, hostkeep], interval: 5s }
    volumes: ['postgres:/var/lib/postgresql/data']
  proxy:
    image: nginx:stable
    restart: unless-stopped
    depends_on: [hub1, hub2]
    ports: ['127.0.0.1:8420:8420']
    volumes: ['./nginx.conf:/etc/nginx/conf.d/default.conf:ro']
volumes:
  hub1:
  hub2:
  postgres:
