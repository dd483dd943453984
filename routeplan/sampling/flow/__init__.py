"""PlannerFlows (Lai and Ramos): a sampler that knows the obstacles, the start and the goal."""
