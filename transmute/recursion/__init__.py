"""Find recursion, classify it, and reshape it into a loop whose updates are still simultaneous."""
