"""Results in a planner's words, and what they are compared with."""
