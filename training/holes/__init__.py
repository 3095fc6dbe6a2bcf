"""Fits the decisions that guide the fill of a wide hole."""
