"""The extensive form in HiGHS: the reference for small cases."""
