"""What the cards below a `*MATERIAL` say."""
