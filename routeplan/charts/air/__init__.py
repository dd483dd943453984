"""What a chart means for a drone: heights, terrain and altitude references."""
