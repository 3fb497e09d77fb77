"""Build up from the base case, where the step from call to call can be run backwards."""
