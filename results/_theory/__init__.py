"""The measurement beside the horn's theories, and beside a reference."""
