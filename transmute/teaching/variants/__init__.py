"""Right and wrong loops for a recursive function, with a key, and as quizzes."""
