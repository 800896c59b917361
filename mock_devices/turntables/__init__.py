"""Simulated turntables."""
