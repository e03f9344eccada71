"""The checks that need a fit: wild runs, agreement with the table, and extrapolation."""
