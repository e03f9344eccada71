"""The Your data page: from an uploaded table to a surrogate and its statistics."""
