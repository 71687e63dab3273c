"""The part of the build that pyproject.toml cannot state: the packages and compiled modules."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_namespace_packages, setup


def compiled_sources() -> list[Path]:
    """The modules whose first line is a Cython directive, or those named by a developer."""
    if chosen := os.environ.get("COUNTDB_BUILD_ONLY"):
        return [Path(name) for name in chosen.split()]
    sources = sorted(path for top in ("countdb", "parser") for path in Path(top).rglob("*.py"))
    return [path for path in sources if path.read_bytes().startswith(b"# cython:")]


# Without fused multiply-adds, scores and so ties come out the same on every processor.
FLAGS = [] if os.name == "nt" else ["-g0", "-ffp-contract=off"]
if FLAGS and "-O" not in os.environ.get("CFLAGS", ""):
    FLAGS.append("-O2")

# One copy of Cython's own support code, not one in each module, halves the time to install.
SUPPORT = Path("countdb/_cython_support.c")

extensions = cythonize(
    [
        Extension(".".join(path.with_suffix("").parts), [str(path)], extra_compile_args=FLAGS)
        for path in [SUPPORT, *compiled_sources()]
    ],
    build_dir="build/cython",
    language_level=3,
    quiet=True,
    shared_utility_qualified_name=".".join(SUPPORT.with_suffix("").parts),
)
for extension in extensions:
    # With no C compiler the install goes on, and the same source runs interpreted.
    extension.optional = True

setup(
    py_modules=["cli"],
    packages=[
        *find_namespace_packages(include=["countdb*", "parser*"], exclude=["*__pycache__", "*-*"]),
        "countdb.migrations",
        "countdb.migrations.versions",
    ],
    package_dir={"countdb.migrations": "migrations"},
    package_data={"": ["*.css", "*.js", "*.md", "*.mrg", "*.sql", "*.tsv", "*.txt", "py.typed"]},
    ext_modules=extensions,
    options={"build_ext": {"parallel": os.cpu_count()}},
)
