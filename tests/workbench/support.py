"""The workbench's requests, as its page makes them."""

import io

from parser.workbench.app import create_app

TOKEN, PORT = "the-token", 8123
BASE = f"http://127.0.0.1:{PORT}"


def rows(text):
    """CoNLL-U from columns between spaces."""
    return "\n".join("\t".join(line.split()) for line in text.strip().splitlines())


DU = rows("""
1 Il il PRON _ Number=Sing 2 nsubj _ _
2 parle parler VERB _ _ 0 root _ _
3-4 du _ _ _ _ _ _ _ _
3 de de ADP _ _ 5 case _ _
4 le le DET _ _ 5 det _ _
5 chat chat NOUN _ Number=Sing 2 obl _ SpaceAfter=No
6 . . PUNCT _ _ 2 punct _ _
""")
FRENCH = f"{DU}\n\n" + "".join(
    rows(f"""
    1 Le le DET _ _ 2 det _ _
    2 {subject} {subject} NOUN _ Number=Sing 3 nsubj _ _
    3 {verb} {verb}r VERB _ _ 0 root _ _
    4 le le DET _ _ 5 det _ _
    5 {thing} {thing} NOUN _ Number=Sing 3 obj _ SpaceAfter=No
    6 . . PUNCT _ _ 3 punct _ _
    """)
    + "\n\n"
    for subject in ("chat", "chien", "loup")
    for verb in ("mange", "regarde")
    for thing in ("pain", "poisson")
)


class Refused(Exception):
    def __init__(self, response):
        super().__init__(f"{response.status_code}: {response.json['error']}")


class Client:
    def __init__(self, workbench):
        self.workbench, self.http = workbench, create_app(workbench, TOKEN, PORT).test_client()

    def send(self, method, path, **more):
        response = self.http.open(
            f"/{TOKEN}/api/{path}", BASE, method=method, buffered=True, **more
        )
        if response.status_code != 200:
            raise Refused(response)
        return response.json if response.is_json else response.text

    def get(self, path, /, **query):
        return self.send("GET", path, query_string=query)

    def post(self, path, /, **fields):
        return self.send("POST", path, json=fields)

    def upload(self, path, name, content, **fields):
        content = content.encode() if isinstance(content, str) else content
        return self.send("POST", path, data={"file": (io.BytesIO(content), name), **fields})

    def parse(self, text, **fields):
        return self.open(self.post("texts", text=text, **fields)["sentence"])

    def open(self, sentence):
        return self.post("open", sentence=sentence)

    def on(self, sheet, path, /, **fields):
        held = {name: sheet.get(name) for name in ("draft", "sentence", "revision")}
        return self.post(path, **held, **fields)

    def edit(self, sheet, kind, **arguments):
        return self.on(sheet, "edit", action={"kind": kind, **arguments})

    def accept(self, sheet, section="mine"):
        return self.on(sheet, "accept", section=section)

    def sentences(self, text=1):
        return self.get(f"texts/{text}")["sentences"]

    def download(self, section="mine", form="ptb"):
        return self.get("download", section=section, form=form)


def brackets_of(sheet):
    return [(each["start"], each["end"], each["label"]) for each in sheet["draft"]["phrases"]]
