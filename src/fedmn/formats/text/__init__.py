"""Text that people save or type: encodings, tables, YAML and XML."""
