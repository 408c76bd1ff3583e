"""The image formats that Pillow reads with a loss, or not at all."""
