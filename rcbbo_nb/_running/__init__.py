"""One job, many runs: what a job is, where its runs are made, and how they are saved."""
