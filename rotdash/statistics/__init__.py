"""What a fit implies under the inputs' joint distribution, and how sure that is."""
