"""The chance that a bid wins, and what to bid."""
