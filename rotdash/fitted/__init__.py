"""A surrogate, its statistics, its validation and its saved file: nothing of how it was fitted."""
