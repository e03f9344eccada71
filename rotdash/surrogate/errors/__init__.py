"""How wrong a surrogate and its statistics may be."""
