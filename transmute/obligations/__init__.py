"""From a loop and the prover to the four verdicts: what to ask, what to add, and what to say."""
