"""The parts of an update: how far each order has got, and the timetable of the whole."""
