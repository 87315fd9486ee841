"""Best batch schedules for production planners, with proof of how good they are."""
