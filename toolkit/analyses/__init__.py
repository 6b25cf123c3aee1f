"""What is worked out from a feeder or a study: indices, causes, plans and their order."""
