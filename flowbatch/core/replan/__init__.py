"""Planning again from a moment on. The rest is an ordinary problem, whose plan is joined to what has begun."""
