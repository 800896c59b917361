"""The plan file, and the form that edits it."""
