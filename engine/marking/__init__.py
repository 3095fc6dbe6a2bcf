"""Aids to marking damage by hand."""
