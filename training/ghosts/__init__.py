"""Trains the network that takes out what a crease leaves once it is repaired."""
