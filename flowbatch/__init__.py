"""Best batch schedules for steel lines, two-machine lines and assembly shops."""
