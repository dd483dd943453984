"""What a ship's route pays beside its length."""
