"""Fetching from outside services: one mechanism, and one small client per service."""
