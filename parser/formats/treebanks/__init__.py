"""Reading treebanks. Start with `records`, which tells a file's notation and gives its sentences.

`brackets` and `conll` read one sentence, and `bracket_files` finds the trees in a file. `dialects`,
`historical`, `crossing` and `tables` turn other formats into those two. `layout` keeps how a file
was written. `nodes`, `flat` and `penn` are the form that search walks.
"""
