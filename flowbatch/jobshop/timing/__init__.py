"""The job shop in whole ticks, and the one timing that turns sequences on the machines into a timetable."""
