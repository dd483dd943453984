"""Files of obstacles and zones that are not plain tables of shapes. `registry` lists them."""
