"""What is stored on disk, and how it is opened again. Opening a folder never runs code."""
