"""What a layer's columns say of each feature's kind, floor and top. `reading` is the way in."""
