"""Changes to a melt shop's plan: work that has begun, and moves by hand."""
