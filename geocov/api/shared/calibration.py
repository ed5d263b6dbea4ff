"""Loading what ``calibration=`` names, and checking it against a command's settings."""

from pathlib import Path

import pandas as pd
from pydantic import ValidationError

from geocov.api.shared.provenance import Provenance
from geocov.drive.calibration import Calibrator, Record
from geocov.errors import InputError
from geocov.radio.parameters import with_values
from geocov.radio.sets import model_set
from geocov.settings import Settings
from geocov.write.calibration import KNOTS_REMEDY, calibration_files, read_knots, read_record

_UNKNOWN_LEVEL = (
    "The calibration is in format 1, so its levels are of its log's kind under either --level. If "
    "that log held RSRP, SINR is right only with --level rsrp. Calibrate again to record it."
)
_OTHER_SETTING = "The calibration was made with {name} = {then}, and fits {now} less well."


def load_calibrator(source: Path, provenance: Provenance, *, correction: bool) -> Calibrator:
    """Read a calibration. Without ``correction``, calibration.toml alone is enough."""
    main, knots_file = calibration_files(source)
    record = _checked(main)
    provenance.add_input(main)
    if not correction:
        return Calibrator(record, pd.DataFrame(columns=["key"]))
    knots = read_knots(knots_file)
    counts = knots["key"].value_counts()
    if any(counts.get(entry.key, 0) != entry.knots for entry in record.sites):
        raise InputError(f"{knots_file} is cut short or from another calibration. {KNOTS_REMEDY}")
    provenance.add_input(knots_file)
    return Calibrator(record, knots)


def check_settings(record: Record, settings: Settings, provenance: Provenance) -> None:
    """Refuse another model than the calibration's, and warn of other differences."""
    model = record.settings.model
    if settings.model != model:
        raise InputError(
            f"The calibration is of the model {model!r}, not {model_set(settings.model).name!r}. "
            "Leave out --model, or calibrate with that model."
        )
    if record.format_version == 1:
        provenance.notes.add(_UNKNOWN_LEVEL)
    then = record.settings.model_dump(exclude={"level"}) | record.parameters
    now = settings.model_dump(include=set(then)) | settings.parameters.get(model, {})
    for name, value in now.items():
        if then.get(name, value) != value:
            provenance.notes.add(
                _OTHER_SETTING, name=name, then=_shown(then[name]), now=_shown(value)
            )


def _shown(value: object) -> str:
    return "guessed" if value is None else repr(value)


def _checked(path: Path) -> Record:
    content = read_record(path)
    try:
        record = Record.model_validate(content)
        model = record.settings.model
        with_values(model_set(model).defaults, record.parameters, model)
    except ValidationError as error:
        problem = error.errors()[0]
        name = ".".join(str(p + 1) if isinstance(p, int) else p for p in problem["loc"])
        raise InputError(
            f"{path}: {name} cannot be used ({problem['msg']}). Mend it, or calibrate again."
        ) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return record
