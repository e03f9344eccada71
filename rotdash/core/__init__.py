"""What every layer shares: array types, argument checks and the BLAS thread limit."""
