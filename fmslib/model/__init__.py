"""Shops, schedules, events and their cost, in plain Python: no Numba, pandas or matplotlib."""
