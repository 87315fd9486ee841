"""The job shop's tables: their columns, the way from rows to orders and back, and the machine list."""
