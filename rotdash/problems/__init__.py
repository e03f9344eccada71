"""The four test problems."""
