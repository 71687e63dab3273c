"""The free treebanks, and fetching them.

`catalogue` lists the corpora and the languages, from the tables beside it. `fetching` puts a
corpus in the user's cache, and `downloads` gets one file.
"""
