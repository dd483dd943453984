"""From rows to trips: screen each row, bring each vessel's fixes together, and cut them up."""
