"""Keeping a promise or a floor by the flows, where a near site is not enough."""
