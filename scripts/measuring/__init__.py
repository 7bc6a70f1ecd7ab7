"""What gives the figures in the docs: speeds, and the lessons' comparisons."""
