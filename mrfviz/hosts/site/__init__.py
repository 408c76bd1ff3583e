"""Explore on a plain web page: the site's build, and the session that its worker runs."""
