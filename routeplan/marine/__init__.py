"""All that is true only of ships."""
