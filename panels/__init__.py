"""The Kinetrace tab of the sidebar, and what is drawn over the footage."""
