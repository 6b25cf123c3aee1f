"""The functions that programs and the command line call. docs/api.md describes them.

Each loads what is slow to import only when it is called.
"""
