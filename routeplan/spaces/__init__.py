"""Free space in compiled form, with exact segment tests."""
