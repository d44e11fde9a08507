# POSTGRES_PASSWORD=... PATHSMITH_API_TOKENS=... docker compose up --build --scale worker=3
name: pathsmith

x-pathsmith: &pathsmith
  build:
    context: .
    dockerfile: docker/Dockerfile
  init: true
  restart: unless-stopped
  # Longer than PATHSMITH_DRAIN_S plus the time to hand jobs back.
  stop_grace_period: 30s
  depends_on:
    postgres:
      condition: service_healthy

x-database: &database
  PATHSMITH_DATABASE_URL: postgresql://pathsmith@postgres/pathsmith
  # Given apart from the URL, so that it may hold any character.
  PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}

services:
  postgres:
    image: postgres:15
    command: ["postgres", "-c", "max_connections=300"]
    restart: unless-stopped
    environment:
      POSTGRES_USER: pathsmith
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "pathsmith"]
      interval: 5s
      retries: 12

  api:
    <<: *pathsmith
    command: ["serve", "--host", "0.0.0.0", "--port", "8000", "--workers", "0"]
    environment:
      <<: *database
      PATHSMITH_API_TOKENS: ${PATHSMITH_API_TOKENS:?set PATHSMITH_API_TOKENS}
      PATHSMITH_READ_TOKENS: ${PATHSMITH_READ_TOKENS:-}
    ports:
      - "${PATHSMITH_PUBLISH:-127.0.0.1:8000}:8000"

  worker:
    <<: *pathsmith
    command: ["worker", "--workers", "1"]
    environment:
      <<: *database
      PATHSMITH_CORES: ${PATHSMITH_CORES:-2}
      PATHSMITH_RETENTION_DAYS: ${PATHSMITH_RETENTION_DAYS:-}
    # A worker serves no HTTP. Its heartbeat shows in the API's pathsmith_workers metric.
    healthcheck:
      disable: true
    deploy:
      replicas: 2

  # Only with --profile pcep. Peers are known by their addresses, and TCP-MD5 signs those: for it, use the host's network.
  pcep:
    <<: *pathsmith
    profiles: [pcep]
    command: ["pcep", "--host", "0.0.0.0", "--port", "4189"]
    environment:
      <<: *database
    ports:
      - "${PATHSMITH_PUBLISH_PCEP:-127.0.0.1:4189}:4189"
    healthcheck:
      disable: true

volumes:
  postgres:
