"""Patterns for what is one token in any language. They need `re.VERBOSE`."""

IDEOGRAPHS = "\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
_NAME = rf"[^\W{IDEOGRAPHS}]"
_IN_URL = rf"""[^\s<>()\[\]"«»‹›“”„‘’…\u3000-\u303f\uff00-\uffef{IDEOGRAPHS}]"""

URL = rf"""(?i: (?<![a-z\d]) (?: (?:[a-z]{{3,8}}://|www\.|mailto:)(?=[\w/])
        | (?<![@.-]) (?:[a-z\d-]{{1,63}}\.){{1,5}} [a-z]{{2,6}} (?=/[\w~]) ) )
    (?: {_IN_URL} | (?<=[/=\#_])[{IDEOGRAPHS}]++ | \([^\s()]{{0,200}}\) ){{1,900}}
    (?<![.,;:!?'*])"""
EMAIL = rf"""(?<!{_NAME}) {_NAME} (?:{_NAME}|[.+%-]){{0,63}}+ @
    (?:{_NAME}|-){{1,63}}+ (?: \.(?!(?-i:[A-Z][a-z])) (?:{_NAME}|-){{1,63}}+ ){{1,5}}"""
FLAG = r"[\U0001f1e6-\U0001f1ff]{2}"
