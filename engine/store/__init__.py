"""The one way in which pictures and projects reach the disk. docs/projects.md gives its rules."""
