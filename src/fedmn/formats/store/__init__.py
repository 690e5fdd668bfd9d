"""What our own stored files share: whole writes, stamps, checksums and locks."""
