"""The paper's steps, from a recursive function to a loop whose updates are in order."""
