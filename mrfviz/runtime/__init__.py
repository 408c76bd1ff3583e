"""What all the rest runs on: compiling, the cores, the memory budget and the cache."""
