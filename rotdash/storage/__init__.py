"""The saved file with its older versions, and exported code."""
