"""From a photo to its finds, its repairs and the finished picture. Every caller comes here."""
