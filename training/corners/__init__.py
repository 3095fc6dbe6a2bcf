"""Fits the network that tells the outline of a print from other quadrilaterals."""
