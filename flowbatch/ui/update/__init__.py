"""The form that updates a running plan, and the comparison of a plan with the times that were recorded."""
