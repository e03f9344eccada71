"""The Learn page, and one file for each lesson."""
