"""What is stored on disk, and how it is opened again. Opening a folder never runs code.

``run_folder`` and ``comparison_folder`` are the two kinds. ``record`` tells whether a folder holds the same
study, and ``files`` writes each file whole or not at all. ``designs`` takes a stored design up again.
"""
