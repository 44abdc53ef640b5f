"""Replications, exact answers, tables and figures behind the workflow."""
