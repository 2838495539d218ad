"""One module for each command, with the Python function of that name and the class of its result.

``run`` shows the whole road from a study to a stored result; the others are read alone.
"""
