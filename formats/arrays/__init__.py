"""Our own files of named arrays."""
