"""The API: one file for each screen of the page."""
