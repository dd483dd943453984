"""Chart readers, and the rules that say what a vehicle must avoid."""
