"""What charted features mean for a vessel."""
