# Dagster's settings for several machines. Copy this file to <home>/dagster/dagster.yaml.
telemetry:
  enabled: false

storage:
  postgres:
    postgres_url:
      env: CELLWORTH_POSTGRES_URL

run_launcher:
  module: dagster_celery.launcher
  class: CeleryRunLauncher
  config:
    broker:
      env: CELLWORTH_REDIS_URL
    backend:
      env: CELLWORTH_REDIS_URL
    default_queue: dagster

concurrency:
  runs:
    max_concurrent_runs: 2  # no more than the processes of all workers together

# A run whose worker died is tried again. One that failed on its data would only fail again.
run_retries:
  enabled: true
  max_retries: 2
  retry_on_asset_or_op_failure: false
