"""The parts of the command: its options, its answers, and how they are shown and saved."""
