"""Everything tuned: vector code, kept flows and packed messages. Tests hold each to a plain form."""
