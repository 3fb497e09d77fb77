"""Give a function an accumulator, so that no work waits for its call."""
