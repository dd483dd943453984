"""What a chart means for a drone: heights, zones, terrain and altitude references."""
