"""The part of the build that pyproject.toml cannot state: the packages and compiled modules.

The modules are compiled by the machine's C compiler, or else by Zig's, which is fetched for this
build alone. Failing both, none is compiled, and the same source runs interpreted.
"""

import functools
import os
import platform
import subprocess
import sys
import sysconfig
import tempfile
from importlib.util import find_spec
from pathlib import Path

from setuptools import Distribution, Extension, find_namespace_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError, CompileError

# One copy of Cython's own support code, not one in each module, halves the time to install.
SUPPORT = "countdb._cython_support"

DATA_ENDINGS = ("css", "html", "js", "md", "mrg", "pxd", "sql", "svg", "tsv", "txt")

ZIG = "ziglang>=0.17,<0.18"
ZIG_SYSTEMS = ("linux", "darwin", "win32")
ZIG_PROCESSORS = ("x86_64", "amd64", "aarch64", "arm64")


def extensions() -> list[Extension]:
    """The modules whose first line is a Cython directive, or those named by a developer."""
    paths = [Path(name) for name in os.environ.get("COUNTDB_BUILD_ONLY", "").split()] or [
        path
        for top in ("countdb", "parser")
        for path in sorted(Path(top).rglob("*.py"))
        if path.read_bytes().startswith(b"# cython:")
    ]
    # The longest first, so that no processor is left with a long one at the end.
    paths.sort(key=lambda path: -path.stat().st_size)
    sources = {".".join(path.with_suffix("").parts): [path.as_posix()] for path in paths}
    return [Extension(name, files) for name, files in ({SUPPORT: []} | sources).items()]


def gcc_flags() -> list[str]:
    """For GCC, Clang and Zig. Microsoft's compiler does the same unasked."""
    level = [flag for flag in os.environ.get("CFLAGS", "").split() if flag.startswith("-O")]
    # Without fused multiply-adds, scores and so ties come out the same on every processor.
    return [*(level or ["-O2"]), "-g0", "-ffp-contract=off", "-fwrapv", "-DNDEBUG"]


def zig_flags(system: str, python_home: str) -> list[str]:
    """What makes a library that this system's Python can import."""
    if system == "win32":
        return [f"-L{Path(python_home, 'libs')}", "-DMS_WIN64", f"-lpython{_library_version()}"]
    return ["-fPIC", *(["-undefined", "dynamic_lookup"] if system == "darwin" else [])]


def _library_version() -> str:
    free_threaded = "t" if sysconfig.get_config_var("Py_GIL_DISABLED") else ""
    return f"{sys.version_info.major}{sys.version_info.minor}{free_threaded}"


class BuildWithZig(build_ext):
    """One command a module, since setuptools cannot drive such a compiler on Windows."""

    def build_extension(self, extension: Extension) -> None:
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        cache = str(Path(self.build_temp, "zig").resolve())
        command = [
            *(sys.executable, "-m", "ziglang", "cc", "-shared", "-s", "-w", "-mcpu=baseline"),
            *(f"-I{sysconfig.get_path(name)}" for name in ("include", "platinclude")),
            *(*extension.sources, *extension.extra_compile_args, "-o", str(target)),
            *zig_flags(sys.platform, sys.base_prefix),
        ]
        caches = {"ZIG_GLOBAL_CACHE_DIR": cache, "ZIG_LOCAL_CACHE_DIR": cache}
        if subprocess.run(command, env=os.environ | caches).returncode:
            raise CompileError(f"Zig could not compile {extension.name}")


def can_build(command: type[build_ext], build_temp: str | None = None) -> bool:
    """Whether it compiles and links an empty module."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "probe.c")
        source.write_text("#include <Python.h>\nPyMODINIT_FUNC PyInit_probe(void) { return 0; }\n")
        probe = Extension("probe", [str(source)], extra_compile_args=["-O2"])
        build = command(Distribution({"ext_modules": [probe]}))
        build.build_lib, build.build_temp = folder, build_temp or folder
        try:
            build.ensure_finalized()
            build.run()
        except (BaseError, CCompilerError, OSError):
            return False
    return True


@functools.cache
def has_compiler() -> bool:
    # Without Apple's tools, `cc` is a stub that opens a window and offers to install them.
    if sys.platform == "darwin" and "CC" not in os.environ:
        tools = subprocess.run(["/usr/bin/xcode-select", "--print-path"], capture_output=True)
        if tools.returncode:
            return False
    return can_build(build_ext)


def wants_compiling() -> bool:
    has_headers = Path(sysconfig.get_path("include"), "Python.h").exists()
    return has_headers and not os.environ.get("COUNTDB_INTERPRETED")


def needs_zig() -> bool:
    has_zig = sys.platform in ZIG_SYSTEMS and platform.machine().lower() in ZIG_PROCESSORS
    return has_zig and wants_compiling() and not has_compiler()


class CompileIfPossible(BuildWithZig):
    """Compiles every module or none."""

    def build_extensions(self) -> None:
        self.uses_zig = bool(
            needs_zig() and find_spec("ziglang") and can_build(BuildWithZig, self.build_temp)
        )
        if not (self.uses_zig or (wants_compiling() and has_compiler())):
            self.warn("countdb will run interpreted, and very slowly; see docs/guides/install.md")
            self.extensions.clear()
            return
        self.parallel = min(os.cpu_count() or 1, 16)
        self._translate()
        super().build_extensions()

    def build_extension(self, extension: Extension) -> None:
        (BuildWithZig if self.uses_zig else build_ext).build_extension(self, extension)

    def _translate(self) -> None:
        from Cython.Build import cythonize

        translated = cythonize(
            self.extensions,
            build_dir="build/cython",
            # No compiled class is pickled, and the code for it is a tenth of the time to compile.
            compiler_directives={"auto_pickle": False},
            language_level=3,
            nthreads=self.parallel,
            quiet=True,
            shared_utility_qualified_name=SUPPORT,
        )
        by_name = {extension.name: extension for extension in translated}
        for extension in self.extensions:
            extension.sources = by_name[extension.name].sources
            if self.uses_zig or self.compiler.compiler_type != "msvc":
                own_flags = by_name[extension.name].extra_compile_args
                extension.extra_compile_args = [*gcc_flags(), *own_flags]


# On Windows and macOS, each of Cython's workers imports this file again.
if __name__ == "__main__":
    setup(
        py_modules=["cli"],
        packages=[
            *find_namespace_packages(
                include=["countdb*", "parser*"], exclude=["*__pycache__", "*-*"]
            ),
            "countdb.migrations",
            "countdb.migrations.versions",
        ],
        package_dir={"countdb.migrations": "migrations"},
        package_data={"": [f"*.{ending}" for ending in DATA_ENDINGS]},
        include_package_data=False,
        ext_modules=extensions(),
        cmdclass={"build_ext": CompileIfPossible},
        # An installer adds these to the build's own environment, which it then throws away.
        setup_requires=[ZIG] if needs_zig() else [],
    )
