"""The steps of `logic.study`: judge a loop's obligations, strengthen its invariant, and explain the outcome."""
