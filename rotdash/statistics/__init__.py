"""Statistics by quasi-Monte Carlo, where a surrogate has no closed form."""
