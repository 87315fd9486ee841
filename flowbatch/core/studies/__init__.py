"""What the models' sensitivity studies share."""
