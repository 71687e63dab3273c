"""`countdb serve`: parse, correct and teach in a browser.

Read `editing/` first, for a sentence's draft and the corrections to it. `assistant` parses around
them, in the process of `worker`, and `stored` moves drafts into and out of the store. `texts` and
`suspects` make a queue's drafts, and `page_data`, `evidence` and `starting_points` what is shown.
`routes/` share a `state`, and join these to the page in `static/`. `app` and `server` serve it.
"""
