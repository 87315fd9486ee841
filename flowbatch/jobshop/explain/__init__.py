"""What is said about a job shop's plan: its waits and their causes, its loads, and the what-ifs."""
