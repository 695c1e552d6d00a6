"""The steps as Dagster assets. Nothing else in `assets` imports Dagster."""
