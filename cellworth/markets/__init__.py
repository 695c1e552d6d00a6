"""Zones, products, calendars and market rules."""
