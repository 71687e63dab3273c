"""The part of the build that pyproject.toml cannot state: the packages and compiled modules."""

import multiprocessing
import os
import tempfile
from pathlib import Path

from setuptools import Extension, find_namespace_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, PlatformError

# Without fused multiply-adds, scores and so ties come out the same on every processor.
FLAGS = [] if os.name == "nt" else ["-g0", "-ffp-contract=off"]
if FLAGS and "-O" not in os.environ.get("CFLAGS", ""):
    FLAGS.append("-O2")

# One copy of Cython's own support code, not one in each module, halves the time to install.
SUPPORT = "countdb._cython_support"


def extensions() -> list[Extension]:
    """The modules whose first line is a Cython directive, or those named by a developer."""
    paths = [Path(name) for name in os.environ.get("COUNTDB_BUILD_ONLY", "").split()] or [
        path
        for top in ("countdb", "parser")
        for path in sorted(Path(top).rglob("*.py"))
        if path.read_bytes().startswith(b"# cython:")
    ]
    sources = {".".join(path.with_suffix("").parts): [path.as_posix()] for path in paths}
    return [
        Extension(name, files, extra_compile_args=FLAGS)
        for name, files in ({SUPPORT: []} | sources).items()
    ]


class CompileIfPossible(build_ext):
    """Compiles every module or, with no C compiler, none: the same source then runs interpreted."""

    def build_extensions(self) -> None:
        if not self._can_compile():
            self.warn("no C compiler with Python's headers; countdb will run interpreted")
            self.extensions.clear()
            return
        from Cython.Build import cythonize

        self.parallel = os.cpu_count()
        # A spawned worker would run this script again.
        can_fork = multiprocessing.get_start_method() == "fork"
        translated = cythonize(
            self.extensions,
            build_dir="build/cython",
            language_level=3,
            nthreads=self.parallel if can_fork else 0,
            quiet=True,
            shared_utility_qualified_name=SUPPORT,
        )
        sources = {extension.name: extension.sources for extension in translated}
        for extension in self.extensions:
            extension.sources = sources[extension.name]
        super().build_extensions()

    def _can_compile(self) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            probe = Path(folder, "probe.c")
            probe.write_text("#include <Python.h>\n")
            try:
                self.compiler.compile([str(probe)], folder)
            except (CCompilerError, PlatformError, OSError):
                return False
        return True


setup(
    py_modules=["cli"],
    packages=[
        *find_namespace_packages(include=["countdb*", "parser*"], exclude=["*__pycache__", "*-*"]),
        "countdb.migrations",
        "countdb.migrations.versions",
    ],
    package_dir={"countdb.migrations": "migrations"},
    package_data={"": ["*.css", "*.js", "*.md", "*.mrg", "*.pxd", "*.sql", "*.tsv", "*.txt"]},
    ext_modules=extensions(),
    cmdclass={"build_ext": CompileIfPossible},
)
