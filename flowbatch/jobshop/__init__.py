"""The job shop: each order has its own route, and each step runs on one of the machines that can take it."""
