"""What each command does. `pipelines.cli` only parses arguments and loads one of these."""
