"""The cards that bind nodes together: ties, equations, rigid bodies, couplings and MPCs."""
