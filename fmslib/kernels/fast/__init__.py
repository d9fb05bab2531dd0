"""Rollouts, tuned for speed. Nothing here has a meaning of its own.

All of it must give exactly the values that `fmslib.reference.m_spt` gives, and the tests hold it to
that.
"""
