"""OpenDSS circuits, through OpenDSSDirect.py."""
