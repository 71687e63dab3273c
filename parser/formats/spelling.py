"""The spelling under which a word is counted and looked up."""

ESCAPES = {"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}"}


def unescape(word: str) -> str:
    if "B-" in word:
        for escape, bracket in ESCAPES.items():
            word = word.replace(escape, bracket)
    return word


def spelling(word: str) -> str:
    return unescape(word).replace("\\/", "/").replace("\\*", "*")
