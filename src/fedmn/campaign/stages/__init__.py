"""What each rule of the workflow does, one stage a file."""
