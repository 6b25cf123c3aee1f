"""PNG plots, through matplotlib."""
