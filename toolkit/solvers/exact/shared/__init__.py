"""What the context method and the label method both use."""
