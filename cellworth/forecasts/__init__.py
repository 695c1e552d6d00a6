"""What a trader could have expected prices to be."""
