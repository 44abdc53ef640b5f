"""Transdimensional samplers. Each returns chains of the model index."""
