"""Fits what tells a torn or soaked edge of a print from the picture."""
