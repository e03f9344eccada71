"""Users' tables: reading them as people save them, choosing their columns and laws, and writing results."""
