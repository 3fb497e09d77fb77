"""What the prover knows of each kind of value, a file to a theory."""
