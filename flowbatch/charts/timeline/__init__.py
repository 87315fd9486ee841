"""The parts of the Gantt chart.

`bars.draw` turns a plan into a `Drawing` of marks, `layout` puts drawings on axes, and `spec` joins them with the
`layers` into Vega-Lite.
"""
