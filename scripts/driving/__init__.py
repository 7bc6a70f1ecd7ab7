"""Driving JupyterLab and the site in Chromium, for the tests and the measurements."""
