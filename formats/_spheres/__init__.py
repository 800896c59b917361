"""Formats that hold a field over the sphere, one a file. docs/spheres.md lists them."""
