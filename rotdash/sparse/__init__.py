"""Penalties, the sparse solvers and coherence."""
