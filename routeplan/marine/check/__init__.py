"""The independent safety check of a ship's route."""
