"""Starts the app: Streamlit runs this file for every page."""

from flowbatch.ui import navigation

navigation.run()
