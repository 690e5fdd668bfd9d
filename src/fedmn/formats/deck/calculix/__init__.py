"""Any deck as one that CalculiX runs: without instances, in its dialect, with our output."""
