"""Plain tables, and the guessing that they need."""
