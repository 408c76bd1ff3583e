"""Everything tuned: vector code, kept flows, packed messages. Tests hold each to a plain form."""
