# docker compose -f docker/compose.sqlite.yaml up -d; the link to create the admin is in "docker compose logs".
name: hostkeep
services:
  hub:
    image: hostkeep
    build: { context: .., dockerfile: docker/Dockerfile, args: [VERSION] }
    restart: unless-stopped
    stop_grace_period: 30s
    ports: ['127.0.0.1:8420:8420']
    environment: [HOSTKEEP_PUBLIC_URL, HOSTKEEP_TRUST_PROXY]
    volumes: ['data:/data']
volumes:
  data:
