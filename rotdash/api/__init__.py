"""Surrogates of many outputs at once."""
