"""Turn parameters into state variables, and a call's arguments into their updates."""
