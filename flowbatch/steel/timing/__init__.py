"""Works out when each heat runs, for a given sequence of lots."""
