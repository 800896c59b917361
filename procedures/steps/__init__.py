"""The steps at the bench."""
