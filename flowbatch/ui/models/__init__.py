"""What only one model's page has."""
