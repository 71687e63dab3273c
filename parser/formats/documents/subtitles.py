"""SubRip subtitles (SRT) as running text: all but what is spoken is hidden in place."""

import itertools
import re
from collections.abc import Iterator

from parser.core.errors import InputError
from parser.formats.text.cleaning import HIDDEN, Line

TIME = r"([0-9]{1,3}):([0-9]{1,2}):([0-9]{1,2}(?:[,.:][0-9]{1,3})?)"
TIMES = re.compile(rf"[\s\ufeff]*{TIME}\s*-+>\s*{TIME}")
COUNTER = re.compile(r"[\s\ufeff]*[0-9]+\s*\Z")
UNSPOKEN = re.compile(r"</?[A-Za-z][^<>]{0,200}>|\{[^{}]{0,200}\}|\[[^\[\]]{0,200}\]|[♪♫]")
"""Tags of style and position, descriptions of sounds, and the notes around lyrics."""
TURN = re.compile(r"[\0\s]*[-–—](?![-0-9])")
"""The dash before another speaker's words."""
PAUSE_SECONDS = 2


def subtitles_as_text(lines: Iterator[Line], name: str) -> Iterator[Line]:
    """A sentence runs on from cue to cue, unless the speaker changes or there is a long pause."""
    hidden = 0
    ended: float | None = None
    pause = 0.0
    for (number, line, end), (_, following, _) in itertools.pairwise(
        itertools.chain(lines, [(0, "", "")])
    ):
        spoken = UNSPOKEN.sub(lambda found: HIDDEN * len(found[0]), line)
        if times := TIMES.match(line):
            pause = _seconds(*times.group(1, 2, 3)) - (ended or 0)
            ended = _seconds(*times.group(4, 5, 6))
        is_counter = COUNTER.match(line) and TIMES.match(following)
        if times or is_counter or not spoken.replace(HIDDEN, "").strip():
            hidden += len(line) + len(end)
            continue
        if ended is None or ("-->" in line and line.lstrip()[0].isdigit()):
            cause = (
                "a subtitle starts with its number and times, as in 00:00:01,000 --> 00:00:03,000"
            )
            raise InputError(cause, name, number + bool(COUNTER.match(line)))
        if turn := TURN.match(spoken):
            spoken = HIDDEN * turn.end() + spoken[turn.end() :]
        if turn or (pause >= PAUSE_SECONDS and not spoken.lstrip(f"{HIDDEN} .…")[:1].islower()):
            yield number, "", ""
        yield number, HIDDEN * hidden + spoken, end
        hidden, pause = 0, 0.0


def _seconds(hours: str, minutes: str, seconds: str) -> float:
    return 3600 * int(hours) + 60 * int(minutes) + float(re.sub("[,:]", ".", seconds))
