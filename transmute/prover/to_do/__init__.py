"""Prove the invariant of a to-do stack, by laying one round beside one unfolding of the recursion.

The data stay unknown. Both sides come to the same pieces and calls, so the laws of the joining operation
settle the question, and no solver is asked.
"""
