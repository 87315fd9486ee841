"""What the pages for steel add for a book of customer orders: the offer to combine them, and the Casts tab."""
