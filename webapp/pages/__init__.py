"""The views of the pages, whose templates and scripts are in `frontend`."""
