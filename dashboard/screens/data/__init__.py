"""Page 1: the sites and clients, and the rules."""
