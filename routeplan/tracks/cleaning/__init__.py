"""From rows to trips: filter each row, bring each vessel's fixes together, and cut them up."""
