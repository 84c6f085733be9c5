"""The papers' ways to reach path consistency, kept to be measured. Importing this compiles them into build/."""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import Distribution, Extension

_HERE = Path(__file__).parent
_ROOT = _HERE.parents[2]
_BUILD = _ROOT / "build" / "variants"
# As the package's kernels are compiled, so that the times compare.
_DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,
    "infer_types": True,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
}
_FLAGS = ["-O2", "-g0", "-fno-plt"]


def _compile() -> Path:
    """Compile what has changed, and return the folder of the compiled modules."""
    kernels = [
        Extension(f"{__name__}.{path.stem}", [str(path.with_suffix(".py"))], extra_compile_args=_FLAGS)
        for path in sorted(_HERE.glob("*.pxd"))
    ]
    modules = cythonize(
        kernels, build_dir=str(_BUILD), include_path=[str(_ROOT)], compiler_directives=_DIRECTIVES, quiet=True
    )
    command = Distribution({"ext_modules": modules}).get_command_obj("build_ext")
    command.build_lib, command.build_temp = str(_BUILD / "lib"), str(_BUILD / "objects")
    command.ensure_finalized()
    command.run()
    return _BUILD.joinpath("lib", *__name__.split("."))


__path__.insert(0, str(_compile()))
