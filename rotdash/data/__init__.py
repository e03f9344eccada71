"""A user's runs, checked in one place, however they came."""
