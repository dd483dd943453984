"""Routes to and from other systems' files. `registry` is the way in; one module a format."""
