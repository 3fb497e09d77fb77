"""Propose invariants for each of a function's loops, nested or not, from what is seen between its rounds.

Each claim stands alone and held at every moment that was seen. Most say more than the proof will need.
"""
