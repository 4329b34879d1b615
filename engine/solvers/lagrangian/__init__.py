"""The search for free sites under a limit, as in the p-median and maximal cover problems.

Each client's need to be served is replaced by a price (Lagrangian relaxation), which gives a bound
without any LP. Plans come from swapping sites.
"""
