"""The angles of a cut: how many are needed, and where a turning table was."""
