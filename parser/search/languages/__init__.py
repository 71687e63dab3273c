"""Reading patterns. `tregex` and `semgrex` both make `conditions`."""
