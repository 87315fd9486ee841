"""The inside of the reader: bytes to cells, and cells to records. `files.read` is its front."""
