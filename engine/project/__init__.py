"""The format of a project file."""
