"""Where each result of a campaign lies, under the key of the settings that affect it."""
