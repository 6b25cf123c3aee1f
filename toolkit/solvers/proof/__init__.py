"""Gets the best answer that can be proven in a budget, and the tolerance that is proven of it."""
