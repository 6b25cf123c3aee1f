"""Load flow and fault currents, and how far each tie can reach within their limits."""
