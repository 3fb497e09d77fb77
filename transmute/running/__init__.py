"""Run the user's code: in the evaluator, on sample calls, or in a child process."""
