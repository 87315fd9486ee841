"""Any line: more than two machines, changeovers, releases, a cap on the batches, or due times as the goal."""
