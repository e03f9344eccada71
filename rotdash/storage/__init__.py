"""A surrogate as a Python module that needs NumPy alone."""
