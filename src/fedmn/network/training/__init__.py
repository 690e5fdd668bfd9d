"""Training in PyTorch. No other package imports torch."""
