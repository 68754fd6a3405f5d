"""Cities: from a map or a generated town to blocks, corners and a network of streets."""
