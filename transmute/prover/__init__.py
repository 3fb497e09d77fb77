"""Prove claims about Python code, under Python's own rules.

`machine` runs code on symbols and gives `formulas`. `lemmas` and `products` spell out what the sums,
powers, quantifiers and products in a formula mean at the terms that occur, and `solver` hands z3 the rest:
linear arithmetic with uninterpreted functions. Every lemma is true, so "proved" is sound. The lemmas are
not all that is true, so a failure to prove means nothing.
"""
