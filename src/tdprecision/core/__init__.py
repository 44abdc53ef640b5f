"""Chains to counts to draws to summaries. Knows no file, sampler or study."""
