"""One run of a problem, as Explore and the lessons share it: its settings, its work and its report."""
