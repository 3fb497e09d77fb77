"""Find the recursion, its calls, and the work that waits for each."""
