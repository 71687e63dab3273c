"""Growing, fitting, merging, forgetting and checking a store."""
