"""The context method: plain numpy, but its cost multiplies with the ties."""
