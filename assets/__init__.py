"""One step per table or set of tables: what it reads, and the function that fills it."""
