"""The runs that would sharpen a fit."""
