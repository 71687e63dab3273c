"""The SQL page's queries are the manual's. After changing those, run this module."""

import re
from pathlib import Path

from parser.workbench.routes.queries import QUERIES

PAGE = Path(__file__).parents[2] / "docs" / "reference" / "sql.md"


def from_the_manual():
    sections = re.split(r"(?m)^(?=##+ )", PAGE.read_text("utf-8"))
    found = (re.match(r"(?ms)### (.*?)\n.*?^```sql\n(.*?)\n```", part) for part in sections)
    return "\n".join(f"-- {match[1]}\n{match[2]};\n" for match in found if match)


if __name__ == "__main__":
    QUERIES.write_text(from_the_manual(), "utf-8", newline="\n")
