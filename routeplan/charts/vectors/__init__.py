"""Points, lines and polygons from files and from memory. `reading` is the way in."""
