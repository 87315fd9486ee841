"""The answer, the chart, and the ways to change the plan from there."""
