"""Works out what an export's columns mean for the work: which orders count, how much is left, and what a time is for.

`columns` declares these columns once for every model. They are applied before a table is resolved, so a model, a
scenario and an export only ever see the work that is left.
"""
