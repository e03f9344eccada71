"""The published loop and its settings."""
