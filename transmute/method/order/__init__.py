"""Put the simultaneous updates of a call in sequence, and judge each order."""
