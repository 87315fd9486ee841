"""The parts of the Gantt chart."""
