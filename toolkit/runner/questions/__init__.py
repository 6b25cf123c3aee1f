"""Questions about one feeder that need no solver."""
