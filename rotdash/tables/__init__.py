"""From a table to a dataset, and back to tables of predictions and of runs to make."""
