"""Recursion that makes several calls: a to-do stack where that will do, and otherwise a stack of frames."""
