"""What the planner sees: the dashboard and the command line."""
