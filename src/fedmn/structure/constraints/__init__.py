"""What restricts the motion of nodes: supports, and the equations of ties, couplings and MPCs."""
