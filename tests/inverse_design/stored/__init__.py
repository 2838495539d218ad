"""Folders as earlier releases wrote them. They are never changed: every later release must open them."""
