"""AP layouts, CPU clusters and the choice of candidate sets."""
