"""Bytes, syntax trees, comments and the claims that stand in them."""
