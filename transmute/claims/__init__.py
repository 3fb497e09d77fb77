"""What the author states: invariants, contracts, measures and types."""
