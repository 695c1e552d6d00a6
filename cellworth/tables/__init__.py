"""Every table and column, defined once. Schemas, checks, comments and docs derive from here."""
