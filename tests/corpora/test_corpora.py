"""Downloads, from a server of the tests' own on loopback."""

import gzip
import hashlib
import io
import shutil
import ssl
import subprocess
import sys
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
import urllib3

from countdb.errors import CountdbError, UsageError
from parser.corpora import catalogue as corpora
from parser.corpora import downloads, fetching
from parser.corpora.catalogue import CORPORA, SPLITS, describe_corpora, language_named, languages
from parser.corpora.fetching import get_corpus

PUBLISHED = corpora.TABLES
NOW = 978343200
"""Mon, 01 Jan 2001 10:00:00 GMT"""
TREE = b"(S (NP (NNS Owls)) (VP (VBP hoot)))\n"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        name = self.path.rpartition("/")[2]
        server.asked.append(self.path)
        content = server.files[name]
        faults = server.faults.get(name)
        fault = faults.pop(0) if faults else None
        if fault == "silence":
            server.over.wait(5)
        elif isinstance(fault, tuple):
            self.send_response_only(fault[0])
            self.send_header("Retry-After", fault[1])
            self.end_headers()
        elif isinstance(fault, int):
            self.send_error(fault)
        else:
            start = int(self.headers.get("Range", "bytes=0-")[6:-1]) * server.has_ranges
            content = content[start:]
            server.sent.append(content)
            self.send_response(206 if start else 200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write({"cut": content[:5], "altered": content[::-1]}.get(fault, content))

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as sample:
        for number in range(1, 200):
            sample.writestr(f"treebank/combined/wsj_{number:04}.mrg", f"(NP (CD {number}))")
    rows = [("gum", split, f"{split}.ptb", TREE) for split in ("train", "dev", "test")]
    rows.append(("wsj-sample", "all", "treebank.zip", archive.getvalue()))
    shutil.copy(PUBLISHED / "languages.tsv", tmp_path)
    shutil.copy(PUBLISHED / "language-files.tsv", tmp_path)
    (tmp_path / "sources.tsv").write_text(
        "corpus\tsplit\tpath\tsha256\n"
        + "".join(f"{c}\t{s}\tconst/{n}\t{hashlib.sha256(b).hexdigest()}\n" for c, s, n, b in rows)
    )
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files = {name: content for _, _, name, content in rows}
        server.asked, server.faults, server.over = [], {}, threading.Event()
        server.sent, server.has_ranges = [], True
        address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(corpora, "TABLES", tmp_path)
        monkeypatch.setattr(fetching, "PUBLISHER", f"{address}/publisher")
        server.waits = []
        clock = SimpleNamespace(sleep=server.waits.append, time=lambda: NOW)
        monkeypatch.setattr(urllib3.util.retry, "time", clock)
        monkeypatch.setenv("COUNTDB_MIRROR", f"{address}/mirror/")
        monkeypatch.setenv("COUNTDB_HOME", str(tmp_path / "home"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.over.set()
        server.shutdown()


def files(folder):
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def test_train_and_dev_are_fetched_once_with_licence_and_progress(server, caplog, capsys):
    assert "countdb corpus get gum" in describe_corpora()
    folder = get_corpus("gum", progress=True)
    assert get_corpus("gum") == folder
    assert files(folder.parent) == ["gum/dev/dev.ptb.gz", "gum/train/train.ptb.gz"]
    assert gzip.decompress((folder / "dev/dev.ptb.gz").read_bytes()) == TREE
    base = f"/mirror/amir-zeldes/gum/{CORPORA['gum'].commit}/const"
    assert server.asked == [f"{base}/train.ptb", f"{base}/dev.ptb"]
    assert "Amir Zeldes" in caplog.text and "CC BY 4.0" in caplog.text
    assert "gum/dev, file 1 of 1" in capsys.readouterr().err
    assert str(folder) in describe_corpora()


def test_the_zip_is_split_and_its_test_files_stay_inside():
    names = files(get_corpus("wsj-sample"))
    assert (len(names), names[0], names[29], names[-1]) == (
        169,
        "dev/wsj_0140.mrg.gz",
        "dev/wsj_0169.mrg.gz",
        "train/wsj_0139.mrg.gz",
    )


def test_passing_faults_are_tried_again(server):
    server.faults = {"train.ptb": [503, "cut"], "dev.ptb": ["altered", 429]}
    get_corpus("gum")
    assert CORPORA["gum"].is_fetched and len(server.asked) == 6


@pytest.mark.parametrize(
    ("fault", "attempts", "cause"),
    [
        (404, 1, "404"),
        (500, 6, "500"),
        ("cut", 3, "closed early"),
        ("altered", 3, "checksum"),
        ("silence", 6, "timed out"),
    ],
)
def test_a_broken_download_leaves_no_corpus_and_resumes(
    server, monkeypatch, fault, attempts, cause
):
    server.faults = {"dev.ptb": [fault] * attempts}
    with monkeypatch.context() as patch:
        if fault == "silence":
            patch.setattr(downloads, "TIMEOUT", 0.2)
        with pytest.raises(CountdbError, match=rf"dev\.ptb.*{cause}"):
            get_corpus("gum")
    folder = CORPORA["gum"].folder
    assert not (folder / "dev").exists() and not CORPORA["gum"].is_fetched
    server.asked.clear()
    assert len(files(get_corpus("gum").parent)) == 2
    assert [path.rpartition("/")[2] for path in server.asked] == ["dev.ptb"]


@pytest.mark.parametrize(
    ("fault", "seconds"),
    [
        ((429, "42"), 42),
        ((403, "42"), 42),
        ((503, "Mon, 01 Jan 2001 10:01:30 GMT"), 90),
    ],
)
def test_a_busy_server_is_left_alone_as_long_as_it_asks(server, caplog, fault, seconds):
    server.faults = {"dev.ptb": [fault]}
    get_corpus("gum")
    assert server.waits == [seconds]
    assert f"trying again in {seconds:.0f} s" in caplog.text


@pytest.mark.parametrize("wait", ["Mon, 01 Jan 2001 09:00:00 GMT", "soon", "-5"])
def test_a_wait_that_makes_no_sense_is_passed_over(server, wait):
    server.faults = {"dev.ptb": [(429, wait)] * 2}
    get_corpus("gum")
    assert server.waits == [downloads.RETRIES.backoff_factor * 2]


@pytest.mark.parametrize("has_ranges", [True, False])
def test_a_file_that_was_cut_short_is_carried_on(server, has_ranges):
    server.faults, server.has_ranges = {"train.ptb": ["cut"]}, has_ranges
    train = get_corpus("gum") / "train/train.ptb.gz"
    assert gzip.decompress(train.read_bytes()) == TREE
    assert server.sent[1] == TREE[5 * has_ranges :]


def test_the_users_proxy_is_used(server, monkeypatch):
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "")
    get_corpus("gum")
    assert server.asked[0].startswith("http://127.0.0.1")


def test_a_server_that_stays_busy_is_given_up(server):
    server.faults = {"train.ptb": [429] * 6 + [(429, "3600")]}
    with pytest.raises(CountdbError, match="the server answered 429"):
        get_corpus("gum")
    with pytest.raises(CountdbError, match="a wait of 60 minutes"):
        get_corpus("gum")
    assert server.waits == [4, 8, 16, 32]


@pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("openssl"),
    reason="needs openssl, and Linux to add a certificate to the system's",
)
def test_certificates_are_the_systems_and_a_bad_one_is_not_tried_again(
    server, tmp_path, monkeypatch
):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=test -addext"
    files = ["-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), "subjectAltName=IP:127.0.0.1", *files], check=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    accept = server.get_request
    server.get_request = lambda: (context.wrap_socket(accept()[0], server_side=True), ("", 0))
    monkeypatch.setenv("COUNTDB_MIRROR", f"https://127.0.0.1:{server.server_port}")
    with pytest.raises(CountdbError, match="does not trust the server's certificate"):
        get_corpus("gum")
    assert not server.waits
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    get_corpus("gum")
    assert CORPORA["gum"].is_fetched


def test_an_endless_file_is_given_up(monkeypatch):
    monkeypatch.setattr(downloads, "LARGEST", 10)
    with pytest.raises(CountdbError, match="far larger"):
        get_corpus("gum")


def test_a_deleted_file_is_fetched_again():
    (get_corpus("gum") / "dev/dev.ptb.gz").unlink()
    assert not CORPORA["gum"].is_fetched
    assert len(files(get_corpus("gum"))) == 2


def test_mistakes_name_their_remedy(monkeypatch, tmp_path):
    with pytest.raises(UsageError, match="gum, gum-ud, craft"):
        get_corpus("penn")
    (tmp_path / "home").write_text("a file where a folder should be")
    with pytest.raises(CountdbError, match="COUNTDB_HOME"):
        get_corpus("gum")
    (tmp_path / "home").unlink()
    monkeypatch.setenv("COUNTDB_MIRROR", "mirror")
    with pytest.raises(UsageError, match="COUNTDB_MIRROR must be"):
        get_corpus("gum")


def test_the_table_has_no_test_split():
    rows = [line.split("\t") for line in (PUBLISHED / "sources.tsv").read_text().splitlines()[1:]]
    assert {row[0] for row in rows} == set(CORPORA)
    assert {row[1] for row in rows} == {"train", "dev", "all"}


@pytest.mark.parametrize("name", CORPORA)
def test_the_table_gives_the_layout_and_checksums_of_the_real_corpora(shared, monkeypatch, name):
    monkeypatch.setattr(corpora, "TABLES", PUBLISHED)
    for split in SPLITS:
        folder, remote = shared / "corpora" / name / split, list(CORPORA[name].files(split))
        assert sorted(each for file in remote for each in file.names.values()) == files(folder)
        for file in (file for file in remote if None in file.names):
            content = gzip.decompress((folder / file.names[None]).read_bytes())
            assert hashlib.sha256(content).hexdigest() == file.checksum


def test_a_language_is_fetched_by_gits_checksum(shared, tmp_path, monkeypatch):
    german = language_named("de").treebank
    sample = (shared / "corpora/samples/de_gsd-ud-dev.conllu.gz").read_bytes()
    published = tmp_path / "mirror" / german.repository / german.commit
    published.mkdir(parents=True)
    for split in SPLITS:
        (published / f"de_gsd-ud-{split}.conllu").write_bytes(gzip.decompress(sample))
    monkeypatch.setenv("COUNTDB_MIRROR", str(tmp_path / "mirror"))
    assert files(fetching.fetch(german, "dev", False)) == ["de_gsd-ud-dev.conllu.gz"]
    with pytest.raises(CountdbError, match="checksum is wrong"):
        get_corpus("German")


def test_every_language_has_a_licence_and_a_file_to_train_on(monkeypatch):
    monkeypatch.setattr(corpora, "TABLES", PUBLISHED)
    assert len(languages()) == 36
    for corpus in (corpus for language in languages() for corpus in language.corpora.values()):
        assert corpus.licence and corpus.credit and list(corpus.files("train"))


@pytest.mark.parametrize("name", ["grc", "GRC", "Ancient Greek", "ancient-greek", "ancient_greek"])
def test_a_language_is_known_by_its_code_or_name(name):
    assert language_named(name).code == "grc"


@pytest.mark.parametrize(("name", "meant"), [("Germn", "de"), ("pt_BR", "pt"), ("zh-TW", "zh")])
def test_an_unknown_language_is_refused_with_the_nearest(name, meant):
    with pytest.raises(UsageError, match=f"did you mean {meant} "):
        language_named(name)
