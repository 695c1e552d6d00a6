"""Ways to run a battery. Each yields a schedule; none prices its own."""
