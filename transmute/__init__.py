"""Turn recursion into while loops, and show why the loops are right."""
