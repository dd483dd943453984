"""What the inputs' columns mean, settled before any of them is read in full."""
