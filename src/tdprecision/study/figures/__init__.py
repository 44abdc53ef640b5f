"""The figures of the paper, of the ranking and of users' studies."""
