"""Reads CSV and Excel files for both network tables and outage logs."""
