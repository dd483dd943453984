"""Text, tables, archives, atomic writes, the versioned container and the cache."""
