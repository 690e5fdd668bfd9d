"""What restricts the motion of nodes: supports and ties."""
