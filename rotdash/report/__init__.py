"""What a surrogate answers, as one object that the command, the page and the report all print."""
