"""Track readers and cleaning."""
