"""One reader for each format of network data. `registry.py` lists them."""
