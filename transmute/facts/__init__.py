"""What the source shows without running it: one account each of names, effects, assignments and types."""
