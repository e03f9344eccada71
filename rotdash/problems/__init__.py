"""The four test problems, and a user's own."""
