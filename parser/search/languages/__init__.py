"""Reading patterns.

`conditions.py` defines what a pattern means. `tregex.py` and `semgrex.py` each read one language
into conditions, on the shared `scanner.py`, and `patterns.py` chooses between them. `java_regex.py`
reads the regular expressions inside.
"""
