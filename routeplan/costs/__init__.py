"""What a planner minimises."""
