"""What only the job shop's page has, and the way to it from the other pages."""
