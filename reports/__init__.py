"""How results look: the report, its figures and the live window."""
