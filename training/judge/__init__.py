"""Fits the judge, which tells damage from picture among the finds."""
