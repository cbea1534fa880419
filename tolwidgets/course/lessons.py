"""The shipped notebooks, and copying the course out of them."""

from collections.abc import Collection
from pathlib import Path

from ..common.disk import PathLike, as_path
from ..errors import InputError

# The assignment template holds its solutions too.
_WITH_SOLUTIONS = ("solutions", "lecturer")


def notebooks() -> Path:
    """In a wheel they lie inside the package, and in a checkout beside it."""
    package = Path(__file__).parent.parent
    return package / "notebooks" if (package / "notebooks").is_dir() else package.parent / "notebooks"


def copy_lessons(folder: PathLike, *, solutions: bool = True) -> tuple[list[Path], list[Path]]:
    """`copy_missing`, for the course."""
    return copy_missing(notebooks() / "lessons", folder, leave_out=() if solutions else _WITH_SOLUTIONS)


def copy_missing(
    shipped: Path, folder: PathLike, *, leave_out: Collection[str] = ()
) -> tuple[list[Path], list[Path]]:
    """The files copied, and those left alone because something of their name was there."""
    copied, kept = [], []
    for source in sorted(shipped.rglob("*")):
        inside = source.relative_to(shipped)
        if source.is_dir() or any(part.startswith((".", "__")) for part in inside.parts):
            continue
        if inside.parts[0] in leave_out:
            continue
        target = as_path(folder) / inside
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.exists() or target.is_symlink():
                kept.append(target)
                continue
            with target.open("xb") as file:
                file.write(source.read_bytes())
        except OSError as error:
            raise InputError(f"Cannot write {target}: {error.strerror}. Choose another folder.") from None
        copied.append(target)
    return copied, kept
