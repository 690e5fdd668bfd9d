"""Configuration, sampling, validation, costs and the report."""
