"""Fields of orientation tensors, one format a file. `read.py` chooses among them."""
