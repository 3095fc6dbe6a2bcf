"""Fits the monochrome decision, and the choice of stains that one click takes out."""
