"""st-graphs and the two max-flow engines that cut them."""
