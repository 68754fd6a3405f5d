"""Users' files in, plain arrays out."""
