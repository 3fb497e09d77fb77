"""Every kind of proposal, each from a file of its own. None is trusted: obligations/ asks the prover."""
