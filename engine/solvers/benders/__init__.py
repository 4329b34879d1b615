"""The general solver: branch and cut over the first stage, with Benders cuts for recourse."""
