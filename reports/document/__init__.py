"""A report's content, and its layout as a page and as a PDF."""
