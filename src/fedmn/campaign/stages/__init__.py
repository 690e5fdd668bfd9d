"""What each rule of the workflow does: a function of its input files, its settings and its job."""
