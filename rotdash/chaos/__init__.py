"""Polynomial families, bases and quadrature."""
