"""Working hours: shifts, downtime, and the map between a machine's working time and the wall clock."""
