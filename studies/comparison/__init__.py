"""Comparing optimizers: ``heats`` runs them, ``marks`` says what success is, ``standings`` ranks them."""
