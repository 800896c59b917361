"""A simulated range, and devices that serve it over their wire protocols."""
