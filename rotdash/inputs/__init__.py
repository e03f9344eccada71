"""The inputs' laws: how they are stated, inferred and standardised."""
