"""The rows of the paper's Table 1, and its bilexical model."""

from typing import NamedTuple


class Variant(NamedTuple):
    """The columns that hold the head's tag and the dependent's, and the equations to use."""

    head_tag: str
    tag: str
    backs_off: bool = False
    is_bilexical: bool = False


VARIANTS = {
    "": Variant("head_tag2", "tag3", backs_off=True),
    "tag1": Variant("head_tag1", "tag1"),
    "tag2": Variant("head_tag2", "tag2"),
    "tag3": Variant("head_tag2", "tag3"),
    "backoff": Variant("head_tag2", "tag3", backs_off=True),
    "bilexical": Variant("head_tag2", "tag3", is_bilexical=True),
}
