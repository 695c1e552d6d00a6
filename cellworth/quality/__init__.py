"""Checks on prices that go beyond a table's schema."""
