"""A planner's study: three answers at several uptakes, on one baseline."""
