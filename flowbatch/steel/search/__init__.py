"""The search for the best order of lots. `rounds.Search` runs it, and the other files are its parts."""
