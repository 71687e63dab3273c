"""What the page can ask of the server.

`requests` has what all share. `queue` is for texts, `editor` for one sentence, `search` and `sql`
for their pages, and `store` for the store as a whole.
"""
