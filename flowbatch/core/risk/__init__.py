"""Will the plan hold? It is run many times, with each work time drawn anew. A model says what its tasks wait for."""
