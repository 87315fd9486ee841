"""The way from an uploaded file to the page's orders."""
