"""The sheet of changes: what automatic repair did to a photo, as a few tiles to check."""
