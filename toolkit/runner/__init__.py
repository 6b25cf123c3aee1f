"""Joins the layers: records in, solvers run, results out."""
