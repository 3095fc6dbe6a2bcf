"""A photo with all that has been done to it, as values that never change."""
