# POSTGRES_PASSWORD=... docker compose -f deploy/compose.yaml up --build
x-cellworth: &cellworth
  build: {context: .., dockerfile: deploy/Dockerfile}
  restart: unless-stopped
  volumes: [home:/data]
  environment:
    CELLWORTH_POSTGRES_URL: postgresql+psycopg2://dagster:${POSTGRES_PASSWORD:?set it to letters and digits}@postgres/dagster
    CELLWORTH_REDIS_URL: redis://redis:6379/0
    # Passed on from the shell or from deploy/.env, where set.
    ENTSOE_API_KEY:
    TENNET_API_KEY:
    NORDPOOL_USERNAME:
    NORDPOOL_PASSWORD:
    CELLWORTH_WEBHOOK_URL:
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_started}

services:
  webserver:
    <<: *cellworth
    command: dagster-webserver -h 0.0.0.0 -p 3000 -m pipelines.definitions
    ports: ["127.0.0.1:3000:3000"]  # the UI has no login

  daemon:
    <<: *cellworth
    command: dagster-daemon run -m pipelines.definitions

  worker:
    <<: *cellworth
    deploy: {replicas: 2}

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: dagster
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck:
      test: pg_isready -h 127.0.0.1 -U dagster
      interval: 5s

  redis:
    image: redis:7
    restart: unless-stopped

volumes:
  home:
  postgres:
