"""The deep material network: model, training and material point."""
