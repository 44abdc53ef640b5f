"""A study's numbers under CI: writing its `expected` file, and checking a later run against it."""
