"""Sampler output and data files on disk, read into chains and tables."""

from tdprecision.readers.table import number_column, read_table, text_column

__all__ = ["number_column", "read_table", "text_column"]
