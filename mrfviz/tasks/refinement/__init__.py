"""A network's output, refined so that its borders follow the picture."""
