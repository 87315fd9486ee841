"""Streamlit pieces that the pages share."""

from flowbatch.ui.heap import share_between_threads

share_between_threads()
