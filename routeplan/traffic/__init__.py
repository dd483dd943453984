"""Models learned from tracks, and the samplers and costs that they give."""
