import json
import os
import re
import select
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest

import cli
from parser.commands import parsing
from parser.formats.output import writing as outputs
from parser.training.sections import train
from tests.store.support import BAKERS, OWLS, written

ROOT = Path(cli.__file__).parent
DOCS = Path(__file__).parents[2] / "docs" / "reference"
FOXES = OWLS.splitlines()[2]


def commands(group=cli.countdb, prefix=""):
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from commands(command, f"{name} ")
        else:
            yield prefix + name, command


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cli")
    written(folder / "bakers", BAKERS)
    train(folder / "owls.db", written(folder / "owls", OWLS), models=["collins", "eisner"])
    return folder


@pytest.fixture
def run(prepared, tmp_path, monkeypatch, capsys):
    """Run a command line in a folder that holds owls, bakers and the default store owls.db."""
    monkeypatch.chdir(shutil.copytree(prepared, tmp_path / "work"))
    monkeypatch.setenv("COUNTDB_DB", "owls.db")

    def run(line, status=0):
        found = cli.run(shlex.split(line))
        captured = capsys.readouterr()
        assert found == status, captured.err
        assert "unexpected" not in captured.err
        return captured

    return run


def process(prepared, *arguments, **environment):
    return subprocess.Popen(
        [sys.executable, ROOT / "cli.py", *arguments, "--db", prepared / "owls.db"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | environment,
    )


@pytest.mark.parametrize(("name", "command"), list(commands()), ids=dict(commands()))
def test_each_command_and_flag_is_documented(name, command):
    table, _, shared = (DOCS / "commands.md").read_text("utf-8").partition("## Shared flags")
    [row] = [line for line in table.splitlines() if f"[`{name}`]" in line]
    text = row + shared
    flags = {flag for p in command.params if isinstance(p, click.Option) for flag in p.opts}
    assert flags <= set(re.findall(r"`(--[a-z-]+)", text))
    examples = re.findall(rf"(?m)^ +countdb {name}\b(.*?)(?: > \S+)?$", command.help)
    assert examples
    for example in examples:
        command.make_context(name, shlex.split(example))


def test_help_lists_each_command_once(run):
    listed = re.findall(r"(?m)^  ([a-z]+)  ", run("--help").out)
    assert sorted(listed) == sorted(cli.countdb.commands)
    assert listed[0] == "parse"


def test_the_choices_are_the_librarys():
    assert parsing.PARSE_FORMS.choices == outputs.PARSE_FORMS
    assert parsing.EXPLANATION_FORMS.choices == outputs.EXPLANATION_FORMS


def test_help_imports_nothing_heavy():
    code = "import cli, sys; print({'numpy', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip() == b"set()"


def test_a_stores_life(run):
    assert "added 2 trees (12 words) as bakers" in run("train --db b.db bakers").err
    assert "new trees: 2" in run("merge b.db").err
    run("fit")
    assert "up to date" in run("sections").err
    run("forget bakers")
    listing = run("sections --to json")
    assert json.loads(listing.out)["models"] == "collins,eisner"
    assert "out of date" in listing.err
    assert run("check").out == "ok\n"
    assert "up to date" in run("migrate").err
    assert "cannot forget" in run("export --without-trees small.db").err
    notices = run("sections --db small.db").err
    assert "without its trees" in notices
    assert "renews them" in listing.err and "out of date, but usable\n" in notices


def test_the_default_store_is_made_by_train(run, monkeypatch, tmp_path):
    monkeypatch.delenv("COUNTDB_DB")
    monkeypatch.setenv("COUNTDB_HOME", str(tmp_path / "home"))
    run("sections", status=1)
    run("train owls")
    assert tuple(run("parse --text 'Foxes hunt mice.'")) == (FOXES + "\n", "")


def test_training_on_a_corpus_and_on_text(run, monkeypatch):
    written(Path("cache/train/a"), BAKERS)
    monkeypatch.setattr("parser.corpora.fetching.get_corpus", lambda name, progress: Path("cache"))
    assert "as gum" in run("train --corpus gum").err
    assert "gum" in run("corpus list").out
    written(Path("text"), "Foxes knead dough .\n")
    assert "added 1 tree" in run("train --parse text --from tokens --model collins").err


def test_questions(run):
    query = "SELECT modifier, n FROM relations WHERE n > 1 AND level = 'word-word'"
    assert run(f'sql --to csv "{query}"').out == '"modifier","n"\n"mice",2\n'
    found = json.loads(run("examples mice hunt --limit 1 --to json").out)
    assert (found["section"], found["line"], found["relation"]) == ("owls", 1, "NP,VP,VBP")
    assert "never modifies" in run("examples mice ate").err


def test_parsing_and_scoring_a_file(run):
    parsed = run("parse --from ptb --keep-tags --jobs 2 --stats --memory 1MB --beam 1e6 owls")
    assert parsed.out == OWLS
    assert re.search(r"sentences 3, .*hits \d+, misses [1-9]\d*, queries [1-9]", parsed.err)
    written(Path("parsed"), parsed.out)
    assert "100.00" in run("eval owls parsed --by-label").out
    assert json.loads(run("eval owls parsed --json").out)


def test_the_output_form_follows_the_model_and_the_options(run):
    text = "--text 'Foxes hunt mice.'"
    assert "2\thunt\t" in run(f"parse {text} --model eisner").out
    assert "confidence" in json.dumps(json.loads(run(f"parse {text} --confidence").out))
    assert run(f"parse {text} --best 2").out.splitlines()[0].endswith(f"\t{FOXES}")
    assert run(f"parse {text} --span 1:3:VP --root S").out == FOXES + "\n"
    assert "NP,VP,VBP" in run(f"explain {text}").out


def test_fallbacks_are_reported(run):
    written(Path("long"), "mice " * 900 + "\n\nOwls hunt mice .\n")
    parsed = run("parse --from tokens long")
    assert len(parsed.out.splitlines()) == 3
    assert "1 of 3 sentences got a fallback" in parsed.err


def test_scores_of_given_trees(run):
    rows = [json.loads(line) for line in run("score --to json owls bakers").out.splitlines()]
    assert [row["line"] for row in rows] == [1, 2, 3, 1, 2]
    worst = json.loads(run("score --to json --least-likely 1 owls bakers").out)
    assert worst == min(rows, key=lambda row: row["per_word"])


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("parse --db missing.db --text Hi", 1, "no store at"),
        ("parse --db owls --text Hi", 1, "not a countdb store"),
        ("parse missing.txt", 1, "missing.txt"),
        ("parse --model charniak --text Hi", 1, "--for charniak"),
        ("parse --text 'Owls hunt' --root ZZ", 1, "sentence 1"),
        ("train --db nowhere/new.db owls", 1, "nowhere"),
        ("train --head-rules missing owls", 1, "missing"),
        ("export nowhere/out.db", 1, "nowhere"),
        ("sql 'DROP VIEW relations'", 1, "only read"),
        ("eval owls bakers", 1, "bakers"),
        ("parse --model nobody --text Hi", 2, "no model"),
        ("parse --model eisner --to ptb --text Hi", 2, "--model collins"),
        ("parse --confidence --to ptb --text Hi", 2, "--to json"),
        ("parse --sentence-probability --text Hi", 2, "charniak"),
        ("parse --span 1-2 --text Hi", 2, "START:END"),
        ("parse --memory lots --text Hi", 2, "32MB"),
        ("parse --beam nan --text Hi", 2, "beam"),
        ("parse --text Hi owls", 2, "not both"),
        ("train", 2, "nothing to do"),
        ("train --model eisner owls", 2, "--for"),
        ("train --parse owls --for eisner", 2, "--parse"),
        ("train --corpus gum owls", 2, "only one"),
        ("frobnicate", 2, "No such command"),
    ],
)
def test_errors_have_a_status_and_a_message(run, line, status, message):
    assert message in run(line, status).err


def test_a_fault_shows_no_traceback(monkeypatch, capsys):
    monkeypatch.delenv("COUNTDB_TRACEBACK", raising=False)
    monkeypatch.setattr("parser.training.fitting.fit", lambda store, **_: {}["key"])
    assert cli.run(["fit"]) == 1
    assert capsys.readouterr().err.startswith("countdb: error: unexpected KeyError")


@pytest.mark.skipif(os.name != "posix", reason="waits on a pipe")
def test_parsing_streams_and_ends_quietly_when_nobody_reads(prepared):
    with process(prepared, "parse", "--from", "lines") as child:
        child.stdin.write(b"Foxes hunt mice.\n")
        child.stdin.flush()
        assert select.select([child.stdout], [], [], 60)[0]
        assert child.stdout.readline().decode() == FOXES + "\n"
        child.stdout.close()
        child.stdin.write(b"Owls hunt mice.\n")
        child.stdin.close()
        assert (child.stderr.read(), child.wait()) == (b"", 0)


def test_the_locale_does_not_matter(prepared):
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    child = process(prepared, "parse", "--text", "Foxes hunt café 猫.", **ascii_only)
    assert re.search(r" café\).* 猫\)", child.communicate()[0].decode("utf-8"))


def test_an_empty_path_is_not_the_working_folder_or_standard_input(run):
    for line in ("parse ''", "eval '' owls"):
        assert "name of a file or folder is empty" in run(line, 1).err


def test_closed_standard_input_is_named(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", None)
    assert "standard input: cannot be read" in run("parse", 1).err


def test_offsets_count_both_characters_of_a_windows_line_end(run):
    result = json.loads(run("parse --to json --text 'Owls\r\nhunt'").out)
    assert result["offsets"] == [[0, 4], [6, 10]]


def test_the_page_of_an_explanation_names_its_model(run):
    assert "Why eisner chose" in run("explain --model eisner --to html --text Owls").out


def test_a_reparse_keeps_comments_that_stand_alone(run):
    row = "1\tOwls\t_\t_\tNNS\t_\t0\troot\t_\t_\n\n"
    text = f"# licence: none\n\n# sent_id = a\n# text = Owls\n{row}# text =\n\n"
    text += f"# sent_id = b\n# text = Owls\n{row}# the end\n"
    Path("a.conllu").write_text(text, encoding="utf-8")
    assert run("parse --from conllu --to conllu --model collins a.conllu").out == text
