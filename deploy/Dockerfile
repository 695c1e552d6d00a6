# Build from the repository's root: docker build -f deploy/Dockerfile .
FROM python:3.13-slim

COPY . /src
RUN pip install --no-cache-dir -c /src/constraints.txt "/src[cluster]" \
    && useradd --create-home cellworth \
    && mkdir -p /data/dagster \
    && cp /src/deploy/dagster.yaml /data/dagster/ \
    && chown -R cellworth /data

USER cellworth
ENV CELLWORTH_HOME=/data DAGSTER_HOME=/data/dagster
WORKDIR /data/dagster
VOLUME /data
CMD ["cellworth", "worker"]
