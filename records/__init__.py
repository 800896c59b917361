"""The shared nouns and the run store."""
