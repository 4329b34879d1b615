"""A whole study of vehicles: placing them, testing the plans, and checking the model."""
