"""Holds the transfers that a placement counts on against the load flow."""
