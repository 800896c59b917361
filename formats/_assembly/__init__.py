"""What the readers share: loose readings into sweeps, cuts and spheres."""
