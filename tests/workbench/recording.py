"""A session that uses every route of release d08efa8, which `d08efa8/` holds the record of.

That release ran `session` on a store of the starter's `everyday.mrg`. `answers.json` has the shape
of each answer, and the other files are the store and the queue that it left. They never change.
"""

STORY = "Owls hunt mice. The zorbs glimmed under a very old blick. We left early. It rained."


def shape(value):
    """The keys and kinds of an answer, without its values."""
    if isinstance(value, dict):
        return {key: shape(each) for key, each in value.items() if key != "notices"}
    if isinstance(value, list):
        return [shape(each) for each in value[:1]]
    return {int: "number", float: "number", str: "text", bool: "flag"}.get(type(value))


def session(client):
    """The name and the answer of each request."""
    yield "texts", client.post("texts", text=STORY, form="text")
    yield "change a text", client.post("texts/1", section="mine", by_doubt=False)
    yield "rank", client.post("texts/1/rank", again=True)
    yield "open", (sheet := client.open(1))
    yield "explain", client.on(sheet, "explain")
    yield "join", (sheet := client.on(sheet, "join"))
    yield "split", (sheet := client.on(sheet, "split", word=4))
    yield "afresh", (sheet := client.on(sheet, "afresh"))
    yield "accept", (sheet := client.accept(sheet))
    yield "withdraw", (sheet := client.on(sheet, "withdraw"))
    first, second, third, _ = (each["id"] for each in client.sentences())
    client.accept(client.open(third))
    client.accept(client.edit(client.open(first), "relabel", phrase=0, label="FIRST"))
    yield "alternatives", client.on(client.open(second), "alternatives")
    yield "edit", client.edit(client.open(second), "add_phrase", start=0, end=3, label="BEGUN")
    client.edit(client.open(third), "relabel", phrase=0, label="UNSAVED")
    yield "sentences", client.get("texts/1")
    yield "upload", (added := client.upload("texts", "other.mrg", "(S (NNS Owls) (VBP fly))"))
    yield "remove a text", client.send("DELETE", f"texts/{added['text']}")
    yield "state", client.get("state")
    yield "matches", (found := client.post("matches", pattern="NP < DT=d", start=1))
    yield "open a match", (sheet := client.post("open", place=found["matches"][0]["place"]))
    yield "mend", client.accept(client.edit(sheet, "relabel", phrase=0, label="MENDED"))
    yield "count", client.post("count", pattern="NP", section="everyday")
    yield "frequencies", client.post("frequencies", pattern="NP < DT=d", keys="d")
    yield "collocates", client.post("collocates", word="dog")
    yield "views", client.get("sql")
    yield "sql", client.post("sql", query="SELECT word, n FROM word_tags")
    yield "csv", client.post("sql", query="SELECT 1", csv=True)
    yield "sections", client.get("sections")
    yield "download", client.download()
