"""An output folder that one command at a time fills, all at once or not at all."""

import errno
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from filelock import FileLock, Timeout

from geocov.errors import InputError, OutputError
from geocov.write.publish import WORK, finish, listed_files, publish, refuse_held
from geocov.write.records import write_json

# Writing to a file that is already open fails with one of these, and without the file's name.
_DISK_FAULTS = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EROFS}


@dataclass(frozen=True)
class Draft:
    """Where a command works.

    Attributes:
        files: Write the results here. They move to the output folder if the command succeeds.
        work: Kept from one run to the next.
    """

    files: Path
    work: Path


@contextmanager
def output_folder(
    out: Path, command: str, results: Sequence[str], *, overwrite: bool, inputs: Sequence[Path]
) -> Iterator[Draft]:
    """Lock a folder, and publish the draft's files into it at the end.

    Args:
        results: The command's main files, refused at once if they exist. The last one marks a
            finished result: it is taken away first and published last.
        inputs: The files that the command has read by its end, which it must not replace.
    """
    work, is_new = out / WORK, not out.exists()
    try:
        work.mkdir(parents=True, exist_ok=True)
        with FileLock(work / "lock", timeout=0):
            draft, journal = Draft(work / "draft", work), work / f"{command}.publishing"
            resumed = journal.exists()
            if resumed:  # A command was killed while it moved its finished files.
                finish(out, command, results[-1])
            _refuse_other_commands(out, command)
            if not (overwrite or resumed):
                _refuse_existing(out, results)
            earlier = listed_files(work / f"{command}.published")
            refuse_held(out, earlier)
            shutil.rmtree(draft.files, ignore_errors=True)
            draft.files.mkdir()
            try:
                yield draft
                names = [p.relative_to(draft.files).as_posix() for p in draft.files.rglob("*.*")]
                for name in set(names) - earlier:
                    refuse_input(out / name, inputs)
                if not (overwrite or resumed):
                    _refuse_existing(out, names)
                refuse_held(out, {*names, *earlier})
                write_json(journal, {"format_version": 1, "files": sorted(names)})
            except BaseException:
                shutil.rmtree(draft.files, ignore_errors=True)
                raise
            publish(out, command, results[-1])
    except Timeout:
        raise OutputError(
            f"Another geocov command is writing to {out}. Wait for it, or choose another --out."
        ) from None
    except OSError as error:
        if error.filename is None and error.errno not in _DISK_FAULTS:
            raise
        cause = f"{error.strerror}. Earlier results are untouched; mend the cause and try again."
        file, folder = Path(str(error.filename or out)).resolve(), out.resolve()
        if file.is_relative_to(folder) or folder.is_relative_to(file):
            raise OutputError(f"Cannot write to {out}: {cause}") from error
        raise InputError(f"Cannot use {error.filename}: {cause}") from error
    except InputError:
        if is_new and [p.name for p in out.rglob("*") if p.name != "lock"] == [WORK]:
            shutil.rmtree(out, ignore_errors=True)
        raise


def check_output_file(out: Path, inputs: Iterable[object], *, overwrite: bool) -> None:
    """Refuse at once a single file that is a folder, an input, or not to be replaced."""
    if out.is_dir():
        raise OutputError(f"{out} is a folder. Give --out the name of a file.")
    refuse_input(out, inputs)
    if out.exists() and not overwrite:
        raise OutputError(f"{out} exists. Add --overwrite to replace it.")


def refuse_input(path: Path, inputs: Iterable[object]) -> None:
    """Raise if a file to be written is among some inputs, which may be lists or not files."""
    for source in inputs:
        if isinstance(source, list | tuple):
            refuse_input(path, source)
        elif isinstance(source, str | PathLike) and Path(source).resolve() == path.resolve():
            raise OutputError(f"The result would replace its input {source}. Choose another --out.")


def _refuse_other_commands(out: Path, command: str) -> None:
    """Keep each command's results apart, since they share file names."""
    for record in (out / WORK).glob("*.published"):
        if record.stem != command and any((out / name).exists() for name in listed_files(record)):
            raise OutputError(
                f"{out} holds the results of geocov {record.stem}. Choose another --out."
            )


def _refuse_existing(out: Path, names: Sequence[str]) -> None:
    for name in reversed(names):
        if (out / name).exists():
            raise OutputError(
                f"{out} already holds {name}. Add --overwrite to replace the earlier results, or "
                "choose another --out."
            )
