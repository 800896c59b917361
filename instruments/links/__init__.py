"""The connections that drivers talk through."""
