"""Other formats to feeders. Each format is read as a Circuit, which is then traced."""
