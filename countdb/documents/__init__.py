"""The store's sections, files and documents. It keeps their sentences and does not look inside.

`blocks` packs sentences, `catalogue` lists files and settings, and `contents` writes what is in a
file. `conditions` and `selection` choose documents and read them. `verifying`
checks them, and `queues` is the workbench's.
"""
