"""Give the rounds a driver, and so the shape of a `while` loop."""
