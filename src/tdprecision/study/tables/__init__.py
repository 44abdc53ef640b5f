"""From estimates to CSV files, for the ranking and for users' studies. `paper/` adds its own."""
