"""What is proven of a front that is not known to be complete, and the work that narrows that."""
