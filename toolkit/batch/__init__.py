"""What `toolkit run` does around solving: many studies, their output files and saved results."""
