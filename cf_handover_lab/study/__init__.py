"""The paper's experiments, and some of our own, from one command."""
