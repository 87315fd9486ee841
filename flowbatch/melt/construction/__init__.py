"""Builds a first timetable that keeps every rule, or says why there is none."""
