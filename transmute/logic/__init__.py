"""Evaluate, prove, infer and drag claims about a loop."""
