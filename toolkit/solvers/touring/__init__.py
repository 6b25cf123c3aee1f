"""The multi-objective travelling salesman, on which the thesis tests its searches."""
