"""What a step does over its time: loads, equilibrium, increments and perturbations."""
