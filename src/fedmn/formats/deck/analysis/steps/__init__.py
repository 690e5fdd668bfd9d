"""What the cards of each `*STEP` say."""
