"""The plan, and what is done at the bench."""
