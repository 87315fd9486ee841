"""What a visitor has on a page, and how it is kept in their browser and in links."""
