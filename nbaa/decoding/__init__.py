"""Read what a run returned, and rank it in the problem's own terms."""
