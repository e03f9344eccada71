"""The automatic fit of many outputs."""
