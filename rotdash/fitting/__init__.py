"""The rotation loop, the surrogate that it yields, and that surrogate's statistics."""
