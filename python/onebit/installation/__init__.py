"""Where this install keeps its files, and what is wrong with it.

These modules must work when nothing else does, so at import they need only the standard library.
"""
