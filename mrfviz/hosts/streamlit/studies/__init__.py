"""The Tune and Compare pages."""
