"""The state behind one browser tab: the planner's choices, the running job and its findings."""
