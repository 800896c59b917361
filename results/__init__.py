"""From a Measurement to findings. Nothing here draws; start at `pipeline`."""
