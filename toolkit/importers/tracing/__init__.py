"""Traces supply through a circuit, and turns it into radial sections, devices and ties."""
