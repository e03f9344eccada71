"""A fit, its posterior, its validation and the checks that need it: nothing of how it was made."""
