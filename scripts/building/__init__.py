"""What makes the shipped files: the notebooks' outputs, diagrams, data, and the site."""
