"""From a loop to text: its assertions, comments, formatting, and the check of the result."""
