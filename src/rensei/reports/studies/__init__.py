"""Reports of several runs: a comparison of models or variants, and a sweep."""
