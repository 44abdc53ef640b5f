"""Pages and printed tables: prose from `templates/`, and numbers from the CSV files."""
