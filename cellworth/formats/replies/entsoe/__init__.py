"""Replies of ENTSO-E's Transparency Platform."""
