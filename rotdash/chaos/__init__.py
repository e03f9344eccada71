"""Polynomial families, bases, input laws and quadrature."""
