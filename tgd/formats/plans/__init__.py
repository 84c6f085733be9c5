"""A planner's output: reading it, and deriving or guessing the order of its steps."""
