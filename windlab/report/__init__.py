"""The whole analysis, and the page and files that it writes."""
