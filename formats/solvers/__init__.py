"""The files of field solvers and commercial ranges."""
