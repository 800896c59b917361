"""The local server behind `antrange console`. It calls the procedures, and measures nothing itself."""
