"""Reading and writing: bytes, raw text, treebanks, documents, drawings and output.

Each folder uses only those before it: `text`, `treebanks`, `documents`, `drawing`, `output`.
"""
