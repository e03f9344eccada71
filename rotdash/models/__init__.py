"""The functions that a surrogate is a sum of."""
