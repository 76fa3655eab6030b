"""One file for each paper: its front end, classifier and training recipe."""
