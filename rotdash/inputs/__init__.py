"""The inputs' distributions: how they are stated, inferred and standardised."""
