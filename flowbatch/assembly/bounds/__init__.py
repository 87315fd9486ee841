"""Lower bounds that hold for every sequence of the jobs.

`simple` has the quick ones, and `rising` chooses among those that improve with more work.
"""
