"""Dagster definitions, jobs, the schedule and sensors, and the command line."""
