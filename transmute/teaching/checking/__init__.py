"""Judge `while` loops that people wrote, in the terms of the design recipe."""
